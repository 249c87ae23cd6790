import { checkChoice, checkOptionNames } from '../base/options.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';
import { type Aggregate, BuiltInAggregate, checkSelector, refuseValue } from './built-in-aggregate.js';
import { IdSet } from './distinct/id-set.js';
import { RoaringSet } from './distinct/roaring-set.js';

export type IdSelector<T> = (record: T) => Key | null | undefined;

export interface CountDistinctOptions {
  /** `'hash'`, the default, takes any id. `'bitmap'` takes integers, and is smaller when they lie close together. */
  readonly method?: 'hash' | 'bitmap';
}

/** What identifies a selected value, or undefined if it is not to be counted. */
export function idOf(aggregate: string, value: Key | null | undefined): KeyId | undefined {
  if (value === null || value === undefined) return undefined;
  try {
    return keyIdOf(value);
  } catch {
    const fix = 'Select a field, or several as an array, with null for one that is missing.';
    return refuseValue(aggregate, 'strings, numbers, bigints, booleans and arrays of them', value, fix);
  }
}

export class CountDistinct<T = unknown> extends BuiltInAggregate<T, IdSet, number> {
  readonly kind = 'hash';
  override readonly isCollection = true;
  override readonly selector: IdSelector<T>;

  constructor(selector: IdSelector<T>) {
    super();
    this.selector = selector;
  }

  idOf(record: T): KeyId | undefined {
    return idOf('countDistinct()', this.selector(record));
  }

  createAccumulator(): IdSet {
    return new IdSet();
  }

  add(record: T, set: IdSet): IdSet {
    const id = this.idOf(record);
    if (id !== undefined) set.add(id);
    return set;
  }

  getResult(set: IdSet): number {
    return set.size;
  }

  merge(a: IdSet, b: IdSet): IdSet {
    a.addAll(b);
    return a;
  }
}

/** With leading zeros, two different strings would be one integer. */
const INTEGER_TEXT = /^(?:0|-?[1-9]\d{0,19})$/;
const ALWAYS_SAFE_DIGITS = 15;
const LOWEST = -(1n << 63n);
const HIGHEST = (1n << 64n) - 1n;

function integerOf(value: Key): number | bigint {
  let id = value;
  if (typeof id === 'string' && INTEGER_TEXT.test(id)) id = id.length <= ALWAYS_SAFE_DIGITS ? Number(id) : BigInt(id);
  if (typeof id === 'number' && Number.isSafeInteger(id)) return id;
  if (typeof id === 'bigint' && id >= LOWEST && id <= HIGHEST) return id;
  return refuseValue(
    "countDistinct() with { method: 'bitmap' }",
    'integers of up to 64 bits, as safe numbers, bigints or digits without leading zeros',
    value,
    'The default method counts any id exactly.',
  );
}

export class BitmapCountDistinct<T = unknown> extends BuiltInAggregate<T, RoaringSet, number> {
  readonly kind = 'bitmap';
  override readonly isCollection = true;
  override readonly selector: IdSelector<T>;

  constructor(selector: IdSelector<T>) {
    super();
    this.selector = selector;
  }

  createAccumulator(): RoaringSet {
    return new RoaringSet();
  }

  add(record: T, set: RoaringSet): RoaringSet {
    const value = this.selector(record);
    if (value === null || value === undefined) return set;
    const id = integerOf(value);
    if (typeof id === 'number') set.add(Math.floor(id / 0x10000), id & 0xffff);
    else set.add(Number(id >> 16n), Number(id & 0xffffn));
    return set;
  }

  getResult(set: RoaringSet): number {
    return set.size;
  }

  merge(a: RoaringSet, b: RoaringSet): RoaringSet {
    a.addAll(b);
    return a;
  }
}

/** The exact number of different selected values, leaving out null and undefined. Values compare as keys do. */
export function countDistinct<T>(selector: IdSelector<T>, options?: CountDistinctOptions): Aggregate<T, number> {
  checkSelector('countDistinct', selector);
  checkOptionNames('countDistinct()', options, ['method']);
  const method = checkChoice('countDistinct(): method', options?.method ?? 'hash', ['hash', 'bitmap']);
  return method === 'hash' ? new CountDistinct(selector) : new BitmapCountDistinct(selector);
}
