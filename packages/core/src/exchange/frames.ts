// A frame is what crosses a channel between threads or processes. Both ends run the same release, so it is no stored
// format. It holds a header, then for a batch its timestamps, watermarks, their positions and the records.
import { coreError } from '../base/errors.js';
import type { Serializer } from '../codec/serializer.js';
import { Batch } from '../operators/batch.js';
import type { Channel } from './channel.js';
import { RecordCodec } from './record-codec.js';

const Kind = { batch: 0, idle: 1, active: 2, barrier: 3 } as const;
/** Four 32-bit integers: the channel, the kind, and the counts of records and watermarks. */
const HEADER_BYTES = 16;
const NO_BYTES = new Uint8Array();

const bytesOf = (array: Float64Array | Int32Array, count: number): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, count * array.BYTES_PER_ELEMENT);

const viewOf = (frame: Uint8Array): DataView => new DataView(frame.buffer, frame.byteOffset, HEADER_BYTES);

export function channelOf(frame: Uint8Array): number {
  return viewOf(frame).getInt32(0, true);
}

export function recordsIn(frame: Uint8Array): number {
  return viewOf(frame).getInt32(8, true);
}

/** The near end of a channel that leaves the thread. Each frame has an `ArrayBuffer` to itself, to be transferred. */
export class FrameWriter implements Channel {
  readonly #channel: number;
  readonly #serializer: Serializer;
  readonly #codec: RecordCodec;
  readonly #send: (frame: Uint8Array) => void;

  constructor(channel: number, serializer: Serializer, send: (frame: Uint8Array) => void) {
    this.#channel = channel;
    this.#serializer = serializer;
    this.#codec = new RecordCodec(serializer);
    this.#send = send;
  }

  push(batch: Batch): void {
    const { size, markCount } = batch;
    this.#write(Kind.batch, size, markCount, [
      bytesOf(batch.timestamps, size),
      bytesOf(batch.markTimes, markCount),
      bytesOf(batch.markPositions, markCount),
      size > 0 ? this.#encode(batch) : NO_BYTES,
    ]);
  }

  setIdle(idle: boolean): void {
    this.#write(idle ? Kind.idle : Kind.active, 0, 0, []);
  }

  barrier(): void {
    this.#write(Kind.barrier, 0, 0, []);
  }

  #encode({ values, size }: Batch): Uint8Array {
    try {
      return this.#codec.encode(values, size);
    } catch (error) {
      try {
        for (let i = 0; i < size; i++) this.#serializer.check(values[i]);
      } catch (cause) {
        const problem = (cause as Error).message.replace(/^Cannot store this: /, '');
        throw coreError('INVALID_RECORD', `A record cannot be sent to another subtask: ${problem}`, { cause });
      }
      throw error;
    }
  }

  #write(kind: number, size: number, markCount: number, parts: readonly Uint8Array[]): void {
    const length = parts.reduce((sum, part) => sum + part.length, HEADER_BYTES);
    const frame = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
    const header = viewOf(frame);
    header.setInt32(0, this.#channel, true);
    header.setInt32(4, kind, true);
    header.setInt32(8, size, true);
    header.setInt32(12, markCount, true);
    let at = HEADER_BYTES;
    for (const part of parts) {
      frame.set(part, at);
      at += part.length;
    }
    this.#send(frame);
  }
}

/** The far end: it does to `channel` what was done to the writer. */
export class FrameReader {
  readonly #channel: Channel;
  readonly #codec: RecordCodec;
  readonly #batch = new Batch();

  constructor(channel: Channel, serializer: Serializer) {
    this.#channel = channel;
    this.#codec = new RecordCodec(serializer);
  }

  read(frame: Uint8Array): void {
    const header = viewOf(frame);
    const kind = header.getInt32(4, true);
    if (kind === Kind.batch) this.#readBatch(frame, header.getInt32(8, true), header.getInt32(12, true));
    else if (kind === Kind.barrier) this.#channel.barrier();
    else this.#channel.setIdle(kind === Kind.idle);
  }

  #readBatch(frame: Uint8Array, size: number, markCount: number): void {
    const batch = this.#batch;
    let at = HEADER_BYTES;
    const fill = (target: Uint8Array): void => {
      target.set(frame.subarray(at, at + target.length));
      at += target.length;
    };
    batch.reserve(size);
    if (markCount > batch.markTimes.length) {
      batch.markTimes = new Float64Array(markCount * 2);
      batch.markPositions = new Int32Array(markCount * 2);
    }
    fill(bytesOf(batch.timestamps, size));
    fill(bytesOf(batch.markTimes, markCount));
    fill(bytesOf(batch.markPositions, markCount));
    if (size > 0) batch.values = this.#codec.decode(frame.subarray(at));
    batch.size = size;
    batch.markCount = markCount;
    this.#channel.push(batch);
    batch.clear();
  }
}
