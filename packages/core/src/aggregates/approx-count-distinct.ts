import { ConfigurationError, coreError, show } from '../base/errors.js';
import { checkChoice, checkInteger, checkOptionNames } from '../base/options.js';
import { type Aggregate, BuiltInAggregate, checkSelector } from './built-in-aggregate.js';
import { type IdSelector, idOf } from './count-distinct.js';
import { BloomFilter } from './distinct/bloom-filter.js';
import { HyperLogLog } from './distinct/hyper-log-log.js';
import { IdSet } from './distinct/id-set.js';
import { hashPacked, packId, unpackId } from './distinct/packed-id.js';
import { SECOND_HASH_BITS, type Sketch } from './distinct/sketch.js';
import { WordBuffer } from './distinct/word-buffer.js';

export type ApproxCountDistinctOptions =
  | {
      readonly method?: 'hll';
      /** From 7 to 18, default 14. The sketch takes `2 ** precision` bytes. */
      readonly precision?: number;
    }
  | {
      readonly method: 'bloom';
      /** The count up to which the stated error holds. Default 1,000,000. */
      readonly capacity?: number;
      /** Sizes the filter, together with the capacity. Default 0.01. */
      readonly falsePositiveRate?: number;
    };

export interface ApproximateAggregate<T> extends Aggregate<T, number> {
  /** The standard deviation of a result, as a fraction of the true count. 99% of results are within three of them. */
  readonly standardError: number;
}

/** The 53-bit hashes themselves while they take less memory than the sketch, and then the sketch's cells. */
type Tally = IdSet | Uint8Array;

const BYTES_PER_HASH = 32;
const FIRST_SEED = 0x2545f491;
const SECOND_SEED = 0x1b873593;
const scratch = new WordBuffer();

class ApproxCountDistinct<T> extends BuiltInAggregate<T, Tally, number> {
  readonly kind = 'sketch';
  override readonly settings: string;
  override readonly isCollection = true;
  readonly standardError: number;
  override readonly selector: IdSelector<T>;
  readonly #sketch: Sketch;

  constructor(selector: IdSelector<T>, sketch: Sketch) {
    super();
    this.settings = `${sketch instanceof BloomFilter ? 'bloom' : 'hll'}, ${sketch.bytes} bytes`;
    this.standardError = sketch.standardError;
    this.selector = selector;
    this.#sketch = sketch;
  }

  createAccumulator(): Tally {
    return new IdSet();
  }

  add(record: T, tally: Tally): Tally {
    const id = idOf('approxCountDistinct()', this.selector(record));
    if (id === undefined) return tally;
    scratch.size = 0;
    packId(scratch, id);
    const first = hashPacked(scratch.words, 0, FIRST_SEED) >>> 0;
    const second = hashPacked(scratch.words, 0, SECOND_SEED) >>> (32 - SECOND_HASH_BITS);
    if (tally instanceof IdSet) {
      tally.add(second * 2 ** 32 + first);
      return this.#smaller(tally);
    }
    this.#sketch.add(this.#checked(tally), first, second);
    return tally;
  }

  getResult(tally: Tally): number {
    return tally instanceof IdSet ? tally.size : Math.round(this.#sketch.estimate(this.#checked(tally)));
  }

  merge(a: Tally, b: Tally): Tally {
    if (!(a instanceof IdSet)) return this.#pour(b, this.#checked(a));
    if (!(b instanceof IdSet)) return this.#pour(a, new Uint8Array(this.#checked(b)));
    a.addAll(b);
    return this.#smaller(a);
  }

  #smaller(hashes: IdSet): Tally {
    const { bytes } = this.#sketch;
    return hashes.size * BYTES_PER_HASH <= bytes ? hashes : this.#pour(hashes, new Uint8Array(bytes));
  }

  #pour(tally: Tally, cells: Uint8Array): Uint8Array {
    if (tally instanceof IdSet) {
      tally.visit((words, at) => {
        const hash = unpackId(words, at) as number;
        this.#sketch.add(cells, hash >>> 0, Math.floor(hash / 2 ** 32));
      });
    } else this.#sketch.merge(cells, this.#checked(tally));
    return cells;
  }

  #checked(cells: Uint8Array): Uint8Array {
    if (cells.length === this.#sketch.bytes) return cells;
    throw coreError(
      'STATE_INCOMPATIBLE',
      'The restored state of approxCountDistinct() was made with other options. Set them back, or start afresh.',
    );
  }
}

function sketchFor(options: ApproxCountDistinctOptions | undefined): Sketch {
  const owner = 'approxCountDistinct()';
  checkChoice(`${owner}: method`, options?.method ?? 'hll', ['hll', 'bloom']);
  if (options?.method === 'bloom') {
    checkOptionNames(`${owner} with 'bloom'`, options, ['method', 'capacity', 'falsePositiveRate']);
    const { capacity = 1_000_000, falsePositiveRate: rate = 0.01 } = options;
    if (!(typeof rate === 'number' && rate > 0 && rate <= 0.5)) {
      throw new ConfigurationError(
        `${owner}: falsePositiveRate must be above 0 and at most 0.5, but is ${show(rate)}.`,
      );
    }
    return new BloomFilter(checkInteger(`${owner}: capacity`, capacity), rate);
  }
  checkOptionNames(`${owner} with 'hll'`, options, ['method', 'precision']);
  const precision = options?.precision ?? 14;
  if (!Number.isInteger(precision) || precision < 7 || precision > 18) {
    throw new ConfigurationError(`${owner}: precision must be a whole number from 7 to 18, but is ${show(precision)}.`);
  }
  return new HyperLogLog(precision);
}

/** An estimate, in bounded memory, of the number of different selected values, leaving out null and undefined. */
export function approxCountDistinct<T>(
  selector: IdSelector<T>,
  options?: ApproxCountDistinctOptions,
): ApproximateAggregate<T> {
  return new ApproxCountDistinct(checkSelector('approxCountDistinct', selector), sketchFor(options));
}
