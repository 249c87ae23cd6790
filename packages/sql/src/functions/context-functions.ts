// Functions whose value comes from the session or from the running operator.
import { type Expr, literal, partsOf } from '../expressions/expr.js';
import { nullAware } from '../expressions/implementation.js';
import { STRING } from '../types/sql-type.js';
import type { FunctionTable } from './call-site.js';

/** An operator sets this to its watermark before it evaluates an expression that reads it. */
export const operatorTime = { watermark: -Infinity };

export function readsWatermark(expr: Expr): boolean {
  return [...partsOf(expr)].some(
    (part) => part.kind === 'call' && part.name === 'CURRENT_WATERMARK' && !part.implementation.userFunction,
  );
}

export const CONTEXT_FUNCTIONS: FunctionTable = {
  CURRENT_DATABASE(call) {
    call.expect('');
    return literal(call.session.database, STRING);
  },
  CURRENT_WATERMARK(call) {
    const [{ type }] = call.expect('timestamp');
    if (type.timeAttribute !== 'rowtime')
      call.fail('CURRENT_WATERMARK takes a time attribute: a column that has a WATERMARK.');
    const read = (): number | null => (Number.isFinite(operatorTime.watermark) ? operatorTime.watermark : null);
    return call.returns(type, { ...nullAware(read), volatile: true }, 'always');
  },
};
