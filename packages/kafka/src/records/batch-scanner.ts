import { KafkaError } from '../connection/errors.js';
import type { AbortedTransaction } from '../connection/fetch.js';
import { COMPRESSIONS, loadCodec, type Transform } from './compression.js';
import { crc32c } from './crc32c.js';
import { Attribute, Header, MAGIC, readInt64 } from './layout.js';
import { type RecordBatch, RecordCursor } from './record-cursor.js';

export interface ScannedBatches {
  /** The batches that hold records for the job: no transaction markers, and nothing aborted. */
  readonly batches: RecordBatch[];
  /** The offset after the last whole batch of any kind; undefined if there was none. */
  readonly nextOffset: number | undefined;
  readonly largestBatchBytes: number;
  /** Where the leader epoch changes, among batches of any kind. */
  readonly epochs: { readonly epoch: number; readonly firstOffset: number }[];
}

/** Checks the batches that a fetch brought for the partition `name`, and loads the codecs that they need. */
export async function scanBatches(
  name: string,
  bytes: Buffer,
  aborted: readonly AbortedTransaction[],
): Promise<ScannedBatches> {
  const transactions = new TransactionFilter(name, aborted);
  const decompressors: (Transform | undefined)[] = [];
  const batches: RecordBatch[] = [];
  const epochs: ScannedBatches['epochs'] = [];
  let nextOffset: number | undefined;
  let largestBatchBytes = 0;

  for (let start = 0; start + Header.LEADER_EPOCH <= bytes.length; ) {
    const end = start + Header.LEADER_EPOCH + bytes.readInt32BE(start + Header.LENGTH);
    if (end > bytes.length) break;
    const baseOffset = readInt64(bytes, start + Header.BASE_OFFSET);
    const attributes = checkBatch(bytes, start, end, name, baseOffset);
    const codec = attributes & Attribute.CODEC;
    if (codec !== 0) decompressors[codec] ??= await loadCodec(COMPRESSIONS[codec], 'decompressor');
    const appendTime = (attributes & Attribute.LOG_APPEND_TIME) !== 0;
    const batch: RecordBatch = {
      bytes,
      start: start + Header.SIZE,
      end,
      decompress: decompressors[codec],
      count: bytes.readInt32BE(start + Header.RECORD_COUNT),
      baseOffset,
      nextOffset: baseOffset + bytes.readInt32BE(start + Header.LAST_OFFSET_DELTA) + 1,
      baseTimestamp: readInt64(bytes, start + (appendTime ? Header.MAX_TIMESTAMP : Header.BASE_TIMESTAMP)),
      appendTime,
    };
    if (transactions.admits(batch, attributes, readInt64(bytes, start + Header.PRODUCER_ID))) batches.push(batch);
    const epoch = bytes.readInt32BE(start + Header.LEADER_EPOCH);
    if (epoch !== epochs.at(-1)?.epoch) epochs.push({ epoch, firstOffset: baseOffset });
    nextOffset = batch.nextOffset;
    largestBatchBytes = Math.max(largestBatchBytes, end - start);
    start = end;
  }
  return { batches, nextOffset, largestBatchBytes, epochs };
}

/** Returns the batch's attributes. */
function checkBatch(bytes: Buffer, start: number, end: number, name: string, offset: number): number {
  const magic = bytes[start + Header.MAGIC];
  if (end > start + Header.MAGIC && magic < MAGIC) {
    throw new KafkaError(
      'KAFKA_UNSUPPORTED',
      `The batch at ${name}@${offset} has message format ${magic}, from before Kafka 0.11. Start after it.`,
    );
  }
  if (
    end < start + Header.SIZE ||
    magic !== MAGIC ||
    crc32c(bytes.subarray(start + Header.ATTRIBUTES, end)) !== bytes.readUInt32BE(start + Header.CRC)
  ) {
    throw new KafkaError(
      'KAFKA_CORRUPT_DATA',
      `The batch at ${name}@${offset} fails its checksum. It was damaged on the broker's disk or on the way here.`,
    );
  }
  const attributes = bytes.readInt16BE(start + Header.ATTRIBUTES);
  const codec = attributes & Attribute.CODEC;
  if (codec < COMPRESSIONS.length) return attributes;
  throw new KafkaError('KAFKA_UNSUPPORTED', `The batch at ${name}@${offset} has the unknown compression ${codec}.`);
}

const ABORT_MARKER = 0;

/** Follows which producers are inside an aborted transaction, as the batches of one fetch go by in order. */
class TransactionFilter {
  /** The next to begin is last. */
  readonly #ahead: AbortedTransaction[];
  readonly #aborting = new Set<number>();

  constructor(
    private readonly name: string,
    aborted: readonly AbortedTransaction[],
  ) {
    this.#ahead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  }

  admits(batch: RecordBatch, attributes: number, producerId: number): boolean {
    const ahead = this.#ahead;
    // A fetch may start inside any number of transactions.
    while (ahead.length > 0 && ahead[ahead.length - 1].firstOffset < batch.nextOffset) {
      this.#aborting.add((ahead.pop() as AbortedTransaction).producerId);
    }
    if (batch.count === 0) return false;
    if (attributes & Attribute.CONTROL) {
      if (this.#aborting.has(producerId) && this.#markerOf(batch) === ABORT_MARKER) this.#aborting.delete(producerId);
      return false;
    }
    return !(attributes & Attribute.TRANSACTIONAL && this.#aborting.has(producerId));
  }

  /** A control record's key is a version and a type, of two bytes each. */
  #markerOf(batch: RecordBatch): number {
    const cursor = new RecordCursor(this.name);
    cursor.open(batch);
    cursor.next();
    return cursor.bytes.readInt16BE(cursor.keyStart + 2);
  }
}
