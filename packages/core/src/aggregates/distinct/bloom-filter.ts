import { ConfigurationError, coreError } from '../../base/errors.js';
import type { Sketch } from './sketch.js';

const MAX_BITS = 2 ** 31;
const ONES = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

/**
 * A Bloom filter that estimates its count from the share of bits set. Counting the values that the filter calls new
 * would always fall short, would depend on their order, and could not be merged.
 */
export class BloomFilter implements Sketch {
  readonly bytes: number;
  /** At capacity, where it is largest. */
  readonly standardError: number;
  readonly #capacity: number;
  readonly #bits: number;
  readonly #probes: number;

  constructor(capacity: number, falsePositiveRate: number) {
    this.#capacity = capacity;
    this.bytes = Math.max(64, Math.ceil((-capacity * Math.log(falsePositiveRate)) / Math.LN2 ** 2 / 8));
    this.#bits = this.bytes * 8;
    if (this.#bits >= MAX_BITS) {
      throw new ConfigurationError(
        `A Bloom filter for ${capacity} values at a falsePositiveRate of ${falsePositiveRate} would exceed 256 MiB. ` +
          "Lower the capacity, raise the rate, or use { method: 'hll' }.",
      );
    }
    this.#probes = Math.max(1, Math.round(-Math.log2(falsePositiveRate)));
    const load = (this.#probes * capacity) / this.#bits;
    this.standardError = Math.sqrt((Math.expm1(load) - load) / this.#bits) / load;
  }

  add(cells: Uint8Array, first: number, second: number): void {
    const scale = this.#bits / 2 ** 32;
    const step = Math.imul(second, 0x9e3779b1) | 1;
    for (let i = 0, state = first | 0; i < this.#probes; i++, state = (state + step) | 0) {
      // Without this mixing, probes in arithmetic progression would overlap more than the estimate assumes.
      const bit = ((Math.imul(state ^ (state >>> 16), 0x21f0aaad) >>> 0) * scale) | 0;
      cells[bit >>> 3] |= 1 << (bit & 7);
    }
  }

  merge(cells: Uint8Array, other: Uint8Array): void {
    for (let i = 0; i < cells.length; i++) cells[i] |= other[i];
  }

  estimate(cells: Uint8Array): number {
    let set = 0;
    for (let i = 0; i < cells.length; i++) set += ONES[cells[i]];
    if (set === this.#bits) {
      throw coreError(
        'BLOOM_FILTER_FULL',
        `A Bloom filter with a capacity of ${this.#capacity} got so many more values that it can no longer count them. ` +
          "Raise the capacity, or use { method: 'hll' }, which has none.",
      );
    }
    return Math.log1p(-set / this.#bits) / Math.log1p(-1 / this.#bits) / this.#probes;
  }
}
