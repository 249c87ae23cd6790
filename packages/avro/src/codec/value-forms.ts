import {
  decimalText,
  type ExactInteger,
  epochDaysOf,
  exactInteger,
  isoDateOf,
  parseDecimal,
  rescaleDecimal,
  timestampInUnits,
  timestampOfNanos,
} from '@millrace/core/connector';
import type { Logical } from '../schema/schema.js';

type Conversion<From, To> = ((value: From) => To) | undefined;

/** How a job holds Avro's values. Every logical type is an integer underneath; a decimal's is unscaled. */
export interface ValueForm {
  /** Whether a record is an array and a map is a Map. Otherwise both are plain objects. */
  readonly isPositional: boolean;
  /** Converts a long that has no logical type. */
  readonly fromLong: Conversion<ExactInteger, unknown>;
  /** `written` is of the same kind as `wanted`, but may have another unit or scale. */
  fromLogical(written: Logical, wanted: Logical): Conversion<ExactInteger, unknown>;
  toLogical(logical: Logical): Conversion<unknown, unknown>;
}

const MILLI = 1_000_000n;

/** From the writer's unit or scale to the reader's. */
function aligning(written: Logical, wanted: Logical): Conversion<ExactInteger, ExactInteger> {
  if (written.kind === 'decimal' && wanted.kind === 'decimal') {
    if (written.scale === wanted.scale && written.precision <= wanted.precision) return undefined;
    return (unscaled) => rescaleDecimal(unscaled, written.scale, wanted.scale, wanted.precision);
  }
  if (!('unitNanos' in written && 'unitNanos' in wanted) || written.unitNanos === wanted.unitNanos) return undefined;
  return (count) => exactInteger(timestampInUnits(BigInt(count) * written.unitNanos, wanted.unitNanos));
}

function chained<A, B>(first: Conversion<A, A>, second: Conversion<A, B>): Conversion<A, A | B> {
  return first && second ? (value) => second(first(value)) : (first ?? second);
}

/** For DataStream jobs. */
export function objectForm(longs: 'auto' | 'bigint'): ValueForm {
  return {
    isPositional: false,
    fromLong: longs === 'bigint' ? BigInt : undefined,
    fromLogical(written, wanted) {
      if (wanted.kind === 'date') return (days) => isoDateOf(Number(days));
      const aligned = aligning(written, wanted);
      return wanted.kind === 'decimal' ? chained(aligned, (unscaled) => decimalText(unscaled, wanted.scale)) : aligned;
    },
    toLogical(logical) {
      if (logical.kind === 'decimal') return (value) => parseDecimal(value, logical.scale, logical.precision);
      if (logical.kind === 'date') return epochDaysOf;
      if (logical.kind === 'time') return undefined;
      return (value) => (value instanceof Date ? timestampInUnits(value.getTime(), logical.unitNanos) : value);
    },
  };
}

/** For SQL, whose times are milliseconds, and whose timestamps are too unless they have a fraction of one. */
export const ROW_FORM: ValueForm = {
  isPositional: true,
  fromLong: undefined,
  fromLogical(written, wanted) {
    const aligned = aligning(written, wanted);
    if (!('unitNanos' in wanted) || wanted.unitNanos === MILLI) return aligned;
    const nanosOf = (count: ExactInteger): bigint => BigInt(count) * wanted.unitNanos;
    return chained(aligned, (count) =>
      wanted.kind === 'time' ? Number(nanosOf(count) / MILLI) : timestampOfNanos(nanosOf(count)),
    );
  },
  toLogical(logical) {
    if (!('unitNanos' in logical)) return undefined;
    const { unitNanos } = logical;
    return (value) =>
      typeof value === 'number' && unitNanos === MILLI
        ? value
        : exactInteger(timestampInUnits(value as ExactInteger, unitNanos));
  },
};
