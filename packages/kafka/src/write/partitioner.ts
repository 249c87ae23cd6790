import type { PartitionMetadata } from '../connection/metadata.js';
import { copyAscii } from '../records/batch-writer.js';

/** Java's producer moves to another partition after this many bytes without a key (its `batch.size`). */
const STICKY_BYTES = 16_384;

/** Chooses partitions for one topic as Java's producer does by default. */
export class Partitioner {
  #scratch = Buffer.allocUnsafe(256);
  #sticky = Math.floor(Math.random() * 2 ** 16);
  #stickyBytes = 0;

  /** By the key's hash, whether that partition is available or not. */
  forKey(key: string | Uint8Array, partitions: number): number {
    if (typeof key !== 'string') return (murmur2(key, key.length) & 0x7fffffff) % partitions;
    if (3 * key.length > this.#scratch.length) this.#scratch = Buffer.allocUnsafe(3 * key.length);
    const length = copyAscii(key, this.#scratch, 0) ? key.length : this.#scratch.write(key);
    return (murmur2(this.#scratch, length) & 0x7fffffff) % partitions;
  }

  /** Stays with one available partition for a while, which makes for larger batches. */
  withoutKey(size: number, partitions: readonly PartitionMetadata[]): number {
    if (this.#stickyBytes >= STICKY_BYTES) {
      this.#stickyBytes = 0;
      this.#sticky++;
    }
    this.#stickyBytes += size;
    for (
      let left = partitions.length;
      left > 0 && partitions[this.#sticky % partitions.length].leader === undefined;
      left--
    ) {
      this.#sticky++;
    }
    return this.#sticky % partitions.length;
  }
}

const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;

/** MurmurHash2 of the first `length` bytes, with Kafka's seed. kafkajs's own multiplies through `BigInt`, slowly. */
function murmur2(bytes: Uint8Array, length: number): number {
  let hash = SEED ^ length;
  let at = 0;
  for (; at + 4 <= length; at += 4) {
    const word = Math.imul(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24), MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(word ^ (word >>> 24), MIX);
  }
  if (at < length) {
    for (let shift = 0; at < length; shift += 8) hash ^= bytes[at++] << shift;
    hash = Math.imul(hash, MIX);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return hash ^ (hash >>> 15);
}
