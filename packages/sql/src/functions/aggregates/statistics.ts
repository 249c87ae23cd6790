import { WRAP } from '../../expressions/conversions.js';
import { keyOf } from '../../types/compare.js';
import { asDecimalType, divideRounded, fit, parseDecimal, powerOfTen, rescale } from '../../types/decimal.js';
import { arrayType, DOUBLE, isApproximate, isInteger, MAX_PRECISION, type SqlType } from '../../types/sql-type.js';
import type { Row, Value, Whole } from '../../types/value.js';
import { add, multiply, quotient, subtract } from '../../types/whole.js';
import type { Accumulator, AggregateDefinition, AggregateTable } from './accumulator.js';
import { type Counts, changeCount, counting } from './multiset.js';
import { averageType } from './sums.js';

type Moments = [count: number, sum: Whole, squares: Whole];

function moments(type: SqlType, result: (state: Moments) => Value): Accumulator<Moments, Whole> {
  const plus = isApproximate(type) ? (a: Whole, b: Whole) => Number(a) + Number(b) : add;
  const times = isApproximate(type) ? (a: Whole, b: Whole) => Number(a) * Number(b) : multiply;
  const merge = (a: Moments, b: Moments): Moments => [a[0] + b[0], plus(a[1], b[1]), plus(a[2], b[2])];
  return {
    create: () => [0, 0, 0],
    add: (state, value) => merge(state, [1, value, times(value, value)]),
    retract: (state, value) => merge(state, [-1, times(value, -1), times(times(value, -1), value)]),
    merge,
    result,
  };
}

/** As in Flink, the result has the type of an average, so that of integers is cut to an integer. */
function spread(of: 'population' | 'sample', isRoot: boolean): AggregateDefinition {
  return (call) => {
    const [{ type }] = call.expect('number');
    const resultType = averageType(type);
    const read = ([count, sum, squares]: Moments): Value => {
      const divisor = of === 'sample' ? count - 1 : count;
      if (divisor <= 0) return null;
      if (isApproximate(type)) {
        const variance = (Number(squares) - (Number(sum) * Number(sum)) / count) / divisor;
        return (type.kind === 'FLOAT' ? Math.fround : Number)(isRoot ? Math.sqrt(variance) : variance);
      }
      if (isInteger(type)) {
        const variance = quotient(subtract(squares, quotient(multiply(sum, sum), count)), divisor);
        return WRAP[type.kind](isRoot ? Math.trunc(Math.sqrt(Number(variance))) : variance);
      }
      const { scale } = asDecimalType(resultType);
      const numerator = subtract(multiply(squares, count), multiply(sum, sum));
      const denominator = multiply(multiply(count, divisor), powerOfTen(2 * asDecimalType(type).scale));
      if (!isRoot) return fit(divideRounded(rescale(numerator, 0, scale), denominator), MAX_PRECISION);
      return parseDecimal(String(Math.sqrt(Number(numerator) / Number(denominator))), MAX_PRECISION, scale) ?? null;
    };
    return { type: resultType, accumulator: () => moments(type, read) };
  };
}

/** Interpolates between the two values nearest to the rank. */
function percentileOf(counts: Counts, fraction: number): number {
  const sorted = [...(counts as Map<number, number>)].sort(([a], [b]) => a - b);
  const rank = fraction * (sorted.reduce((total, [, count]) => total + count, 0) - 1);
  const valueAt = (index: number): number => {
    let passed = 0;
    for (const [value, count] of sorted) {
      passed += count;
      if (passed > index) return value;
    }
    return Number.NaN;
  };
  const [below, above] = [Math.floor(rank), Math.ceil(rank)];
  const [low, high] = [valueAt(below), valueAt(above)];
  return low === high ? low : (above - rank) * low + (rank - below) * high;
}

/** Counts a value as often as its frequency says. One that is not above zero leaves it out. */
function weighted(sign: 1 | -1): Accumulator<Counts>['add'] {
  const key = keyOf(DOUBLE);
  return (counts, pair) => {
    const [value, frequency] = pair as Row;
    if (value !== null && Number(frequency) > 0) changeCount(counts, key(value), sign * Number(frequency));
    return counts;
  };
}

const percentile: AggregateDefinition = (call) => {
  const [value, wanted, frequency] = call.expect(
    'double double',
    'double array',
    'double double integer',
    'double array integer',
  );
  const type = wanted.type.kind === 'ARRAY' ? arrayType(DOUBLE) : DOUBLE;
  call.args = [value, call.cast(wanted, type)];
  const given = call.constant<number | Row>(1);
  const fractions = typeof given === 'number' ? [given] : given;
  if (!fractions.every((part) => typeof part === 'number' && part >= 0 && part <= 1)) {
    call.fail('PERCENTILE takes fractions from 0 to 1.');
  }
  call.args = frequency ? [value, frequency] : [value];
  const accumulator: Accumulator<Counts> = {
    ...counting(keyOf(DOUBLE)),
    ...(frequency && { add: weighted(1), retract: weighted(-1) }),
    result(counts) {
      if (counts.size === 0) return null;
      const values = fractions.map((fraction) => percentileOf(counts, fraction as number));
      return typeof given === 'number' ? values[0] : values;
    },
  };
  return { type, nullable: 'declared', accumulator: () => accumulator };
};

export const STATISTICAL_AGGREGATES: AggregateTable = {
  VAR_POP: spread('population', false),
  VAR_SAMP: spread('sample', false),
  VARIANCE: spread('sample', false),
  STDDEV_POP: spread('population', true),
  STDDEV_SAMP: spread('sample', true),
  STDDEV: spread('sample', true),
  PERCENTILE: percentile,
};
