import { show } from '../base/errors.js';
import {
  type Aggregate,
  BuiltInAggregate,
  checkSelector,
  type NullIfAbsent,
  refuseValue,
} from './built-in-aggregate.js';
import { detach } from './detach.js';

type Ordered = number | bigint | string;
type ExtremeOf<T, V> = Aggregate<T, NonNullable<V> | NullIfAbsent<V>>;

/** A number stands for itself, off the heap. All else is boxed, because keyed state takes null for no accumulator. */
type Best = number | { readonly value: Ordered | null };

const NONE: Best = { value: null };
const unboxed = (best: Best): Ordered | null => (typeof best === 'number' ? best : best.value);

class Extreme<T> extends BuiltInAggregate<T, Best, Ordered | null> {
  readonly kind: 'min' | 'max';
  override readonly selector: (record: T) => Ordered | null | undefined;

  constructor(name: 'min' | 'max', selector: (record: T) => Ordered | null | undefined) {
    super();
    this.kind = name;
    this.selector = checkSelector(name, selector);
  }

  createAccumulator(): Best {
    return NONE;
  }

  add(record: T, best: Best): Best {
    const value = this.selector(record);
    if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'string')
      return this.#offer(value, best);
    if (value !== null && value !== undefined) {
      refuseValue(`${this.kind}()`, 'numbers, bigints or strings', value, 'For a Date, select its getTime().');
    }
    return best;
  }

  getResult(best: Best): Ordered | null {
    return unboxed(best);
  }

  merge(a: Best, b: Best): Best {
    const value = unboxed(b);
    return value === null ? a : this.#offer(value, a);
  }

  #offer(value: Ordered, best: Best): Best {
    const held = unboxed(best);
    if (held !== null && (typeof held === 'string') !== (typeof value === 'string')) {
      refuseValue(`${this.kind}()`, `values that compare with ${show(held)}`, value, 'Convert all to one type.');
    }
    const wins = held === null || (this.kind === 'min' ? value < held : value > held) || Number.isNaN(value);
    if (!wins) return best;
    return typeof value === 'number' ? value : { value: detach(value) };
  }
}

/** The least of the selected values, leaving out null and undefined; null if there are none, NaN if one is NaN. */
export function min<T, V extends Ordered | null | undefined>(selector: (record: T) => V): ExtremeOf<T, V> {
  return new Extreme('min', selector) as Aggregate<T, unknown> as ExtremeOf<T, V>;
}

/** The greatest of the selected values, leaving out null and undefined; null if there are none, NaN if one is NaN. */
export function max<T, V extends Ordered | null | undefined>(selector: (record: T) => V): ExtremeOf<T, V> {
  return new Extreme('max', selector) as Aggregate<T, unknown> as ExtremeOf<T, V>;
}
