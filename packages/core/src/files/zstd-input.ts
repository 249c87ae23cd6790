import { Decompress } from 'fzstd';
import type { ByteInput } from './byte-input.js';

const FRAME_MAGIC = 0xfd2fb528;
/** Sixteen numbers from this one on begin a frame that holds no content. */
const SKIPPABLE_MAGIC = 0x184d2a50;
/** What the zstd command takes without a flag. */
const MAX_WINDOW_BYTES = 128 * 1024 * 1024;
const MAX_BLOCK_BYTES = 128 * 1024;
const RUN_BLOCK = 1;

const isSkippable = (magic: number): boolean => magic >>> 4 === SKIPPABLE_MAGIC >>> 4;

export function isZstd(bytes: Buffer): boolean {
  return bytes.length >= 4 && (bytes.readUInt32LE() === FRAME_MAGIC || isSkippable(bytes.readUInt32LE()));
}

/** Cuts a stream into blocks (RFC 8878) and unpacks one at a time, so that no input can fill the memory. */
class ZstdBlocks {
  #packed: Buffer = Buffer.alloc(0);
  #toSkip = 0;
  #frame: { readonly decoder: Decompress; readonly checksumBytes: number; header: Buffer } | undefined;
  #output: Uint8Array[] = [];

  get isBetweenFrames(): boolean {
    return !this.#frame && this.#toSkip === 0 && this.#packed.every((byte) => byte === 0);
  }

  push(bytes: Buffer): void {
    this.#packed = Buffer.concat([this.#packed, bytes]);
  }

  /** The content of the next block, or undefined if more input is needed. Throws if the data is damaged. */
  next(): Buffer | undefined {
    while (this.#output.length === 0) {
      this.#toSkip -= this.#take(Math.min(this.#toSkip, this.#packed.length)).length;
      if (this.#toSkip > 0 || !(this.#frame ? this.#readBlock() : this.#readHeader())) return undefined;
    }
    return Buffer.concat(this.#output.splice(0));
  }

  #take(length: number): Buffer {
    const bytes = this.#packed.subarray(0, length);
    this.#packed = this.#packed.subarray(length);
    return bytes;
  }

  #readHeader(): boolean {
    const packed = this.#packed;
    if (packed.length < 8) return false;
    if (isSkippable(packed.readUInt32LE())) {
      this.#toSkip = 8 + packed.readUInt32LE(4);
      return true;
    }
    if (packed.readUInt32LE() !== FRAME_MAGIC) throw new Error('no frame begins here');
    const flags = packed[4];
    const isSingleSegment = (flags & 0x20) !== 0;
    const sizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6];
    const length = (isSingleSegment ? 5 : 6) + [0, 1, 2, 4][flags & 3] + sizeBytes;
    if (packed.length < length) return false;
    const windowBytes = isSingleSegment
      ? packed.subarray(length - sizeBytes, length).reduceRight((size, byte) => size * 256 + byte, 0)
      : 2 ** (10 + (packed[5] >> 3)) * (1 + (packed[5] & 7) / 8);
    if (windowBytes > MAX_WINDOW_BYTES) throw new Error('it needs a window of more than the limit of 128 MiB');
    const decoder = new Decompress((content) => content.length > 0 && this.#output.push(Buffer.from(content)));
    this.#frame = { decoder, checksumBytes: flags & 4, header: this.#take(length) };
    return true;
  }

  #readBlock(): boolean {
    const frame = this.#frame;
    if (!frame || this.#packed.length < 3) return false;
    const header = this.#packed.readUIntLE(0, 3);
    if (header >> 3 > MAX_BLOCK_BYTES) throw new Error('a block is too large');
    const isLast = (header & 1) === 1;
    const length = 3 + (((header >> 1) & 3) === RUN_BLOCK ? 1 : header >> 3) + (isLast ? frame.checksumBytes : 0);
    if (this.#packed.length < length) return false;
    frame.decoder.push(new Uint8Array(Buffer.concat([frame.header, this.#take(length)])), isLast);
    frame.header = Buffer.alloc(0);
    if (isLast) this.#frame = undefined;
    return true;
  }
}

/** At least `length` bytes of what the first bytes of a zstd file hold, if they hold that much. */
export function unzstdStart(bytes: Buffer, length: number): Buffer {
  const blocks = new ZstdBlocks();
  let content = Buffer.alloc(0);
  blocks.push(bytes);
  try {
    for (let block = blocks.next(); block; block = content.length < length ? blocks.next() : undefined) {
      content = Buffer.concat([content, block]);
    }
  } catch {
    // The reader of the file meets the same fault, and reports it.
  }
  return content;
}

/** The content of one or more zstd frames. */
export class ZstdInput implements ByteInput {
  hasEnded = false;
  fault: string | undefined;
  readonly #packed: ByteInput;
  readonly #blocks = new ZstdBlocks();
  readonly #step = Buffer.allocUnsafe(MAX_BLOCK_BYTES);
  #content: Buffer = Buffer.alloc(0);

  /** `first` is what was already read from `packed`. */
  constructor(packed: ByteInput, first: Buffer) {
    this.#packed = packed;
    this.#blocks.push(first);
  }

  async read(into: Buffer, at: number): Promise<number> {
    while (this.#content.length === 0 && !this.hasEnded) {
      if (this.#unpack()) continue;
      const count = await this.#packed.read(this.#step, 0);
      if (count > 0) this.#blocks.push(this.#step.subarray(0, count));
      else if (this.#packed.hasEnded) this.#end(this.#blocks.isBetweenFrames ? undefined : 'is cut off');
      else return 0;
    }
    const count = this.#content.copy(into, at);
    this.#content = this.#content.subarray(count);
    return count;
  }

  close(): void {
    this.hasEnded = true;
    this.#packed.close();
  }

  /** Says whether it got anywhere without more input. */
  #unpack(): boolean {
    try {
      this.#content = this.#blocks.next() ?? this.#content;
    } catch (error) {
      this.#end(`cannot be read (${(error as Error).message})`);
    }
    return this.#content.length > 0 || this.hasEnded;
  }

  #end(problem: string | undefined): void {
    this.hasEnded = true;
    if (problem) this.fault = `The zstd data ${problem}, so the rest of the file is missing.`;
  }
}
