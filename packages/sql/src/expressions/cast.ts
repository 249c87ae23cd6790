import type { Position } from '../syntax/source-text.js';
import { invalid } from '../syntax/sql-error.js';
import { asDecimalType } from '../types/decimal.js';
import {
  isBinary,
  isInteger,
  isNumeric,
  isText,
  isTimestamp,
  type SqlType,
  sameType,
  typeText,
  withNullable,
  withoutTimeAttribute,
} from '../types/sql-type.js';
import { SqlValueError } from '../types/value.js';
import { folded } from './compile.js';
import { type Conversion, conversionOf, pairedParts, same } from './conversions.js';
import type { Expr } from './expr.js';
import { strict, UNCHANGED } from './implementation.js';
import type { Session } from './session.js';

function conversion(from: SqlType, to: SqlType, session: Session, at?: Position): Conversion {
  const found = conversionOf(from, to, session.zone);
  if (found) return found;
  const [source, target] = [from, to].map((type) => typeText(withNullable(type, true)));
  let advice = '';
  if (isNumeric(from) && isTimestamp(to)) advice = ' For epoch milliseconds, use TO_TIMESTAMP_LTZ(value, 3).';
  if (isTimestamp(from) && isNumeric(to)) advice = ' For epoch seconds, use UNIX_TIMESTAMP(CAST(value AS STRING)).';
  throw invalid(`${source} cannot be cast to ${target}.${advice}`, at);
}

/** `CAST(expr AS type)`, which is nullable if `expr` is. An expression that has the type already stays as it is. */
export function castTo(expr: Expr, type: SqlType, session: Session, at?: Position): Expr {
  if (sameType(expr.type, type)) return expr;
  const convert = conversion(expr.type, type, session, at);
  return folded({
    kind: 'call',
    name: 'CAST',
    args: [expr],
    type: withNullable(withoutTimeAttribute(type), expr.type.nullable),
    implementation: convert === same ? UNCHANGED : strict(convert),
  });
}

export function tryCastTo(expr: Expr, type: SqlType, session: Session, at?: Position): Expr {
  const convert = conversion(expr.type, type, session, at);
  const implementation = strict((value) => {
    try {
      return convert(value);
    } catch (error) {
      if (error instanceof SqlValueError) return null;
      throw error;
    }
  });
  return folded({ kind: 'call', name: 'TRY_CAST', args: [expr], type: withNullable(type, true), implementation });
}

/** Whether Flink converts without being asked, as for a column of an INSERT or an argument of a user's function. */
export function isAssignable(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'NULL') return true;
  if (isInteger(to)) return isInteger(from) && asDecimalType(from).precision <= asDecimalType(to).precision;
  if (isNumeric(to)) return isNumeric(from) && !(to.kind === 'FLOAT' && from.kind === 'DOUBLE');
  if ([isText, isBinary, isTimestamp].some((family) => family(from) && family(to))) return true;
  if (from.kind === 'TIMESTAMP' && (to.kind === 'DATE' || to.kind === 'TIME')) return true;
  const parts = pairedParts(from, to);
  if (parts) return parts.every(([source, target]) => isAssignable(source, target));
  return from.kind === to.kind && from.kind !== 'ROW';
}
