import {
  type Aggregate,
  BuiltInAggregate,
  checkSelector,
  type NullIfAbsent,
  refuseValue,
} from './built-in-aggregate.js';
import { addNumber, addTotal, type ExactTotal, emptyTotal, totalValue } from './exact-total.js';

type Term = number | bigint | null | undefined;
type SumOf<V> = V extends number ? number : V extends bigint ? bigint : null;

function addTerm(kind: string, total: ExactTotal, term: Term): ExactTotal {
  if (typeof term === 'number') addNumber(total, term);
  else if (typeof term === 'bigint') total.big = (total.big ?? 0n) + term;
  else if (term === null || term === undefined) return total;
  else refuseValue(`${kind}()`, 'numbers and bigints', term, 'Convert it in the selector, as with Number().');
  total.terms++;
  return total;
}

/** A sum of integers is a bare number for as long as that is exact, which keeps it off the heap. */
type Total = number | ExactTotal;

const expanded = (total: Total): ExactTotal =>
  typeof total === 'number' ? { ...emptyTotal(), terms: 1, whole: total } : total;

/** The sum so far if it is a bare number or there is no term yet; otherwise NaN. */
const wholeOf = (total: Total): number => (typeof total === 'number' ? total : total.terms === 0 ? 0 : Number.NaN);

class Sum<T> extends BuiltInAggregate<T, Total, number | bigint | null> {
  readonly kind = 'sum';
  override readonly selector: (record: T) => Term;

  constructor(selector: (record: T) => Term) {
    super();
    this.selector = checkSelector('sum', selector);
  }

  createAccumulator(): Total {
    return emptyTotal();
  }

  add(record: T, total: Total): Total {
    const term = this.selector(record);
    if (term === null || term === undefined) return total;
    const sum = Number.isSafeInteger(term) ? wholeOf(total) + (term as number) : Number.NaN;
    return Number.isSafeInteger(sum) ? sum : addTerm('sum', expanded(total), term);
  }

  getResult(total: Total): number | bigint | null {
    return typeof total === 'number' ? total : total.terms === 0 ? null : totalValue(total);
  }

  merge(a: Total, b: Total): Total {
    if (typeof b === 'number' && Number.isSafeInteger(wholeOf(a) + b)) return wholeOf(a) + b;
    if (typeof b !== 'number' && b.terms === 0) return a;
    const total = expanded(a);
    addTotal(total, expanded(b));
    return total;
  }
}

class Average<T> extends BuiltInAggregate<T, ExactTotal, number | null> {
  readonly kind = 'avg';
  override readonly selector: (record: T) => Term;

  constructor(selector: (record: T) => Term) {
    super();
    this.selector = checkSelector('avg', selector);
  }

  createAccumulator(): ExactTotal {
    return emptyTotal();
  }

  add(record: T, total: ExactTotal): ExactTotal {
    return addTerm('avg', total, this.selector(record));
  }

  getResult(total: ExactTotal): number | null {
    if (total.terms === 0) return null;
    const value = totalValue(total);
    if (typeof value === 'number') return value / total.terms;
    const terms = BigInt(total.terms);
    return Number(value / terms) + Number(value % terms) / total.terms;
  }

  merge(a: ExactTotal, b: ExactTotal): ExactTotal {
    addTotal(a, b);
    return a;
  }
}

/**
 * The sum of the selected values, leaving out null and undefined; null if there are none. Bigints give a bigint.
 * Numbers are added exactly and rounded once, so their order does not matter.
 */
export function sum<T, V extends Term>(selector: (record: T) => V): Aggregate<T, SumOf<V>> {
  return new Sum(selector) as Aggregate<T, unknown> as Aggregate<T, SumOf<V>>;
}

/** The mean of the selected values, from their exact sum, leaving out null and undefined; null if there are none. */
export function avg<T, V extends Term>(selector: (record: T) => V): Aggregate<T, number | NullIfAbsent<V>> {
  return new Average(selector) as Aggregate<T, unknown> as Aggregate<T, number | NullIfAbsent<V>>;
}
