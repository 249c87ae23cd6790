import { TimeZone } from '@millrace/core';
import { compileExpression } from '../../src/expressions/compile.js';
import { resolve, rowScope } from '../../src/expressions/resolve.js';
import { parseExpressionText, parseType } from '../../src/syntax/parse.js';
import { formatterOf } from '../../src/types/value-text.js';

export function scopeOf({ columns = '', zone = 'UTC', now = () => 0, functions = {} } = {}) {
  const session = { zone: TimeZone.of(zone), now, database: 'd', userFunctions: new Map(Object.entries(functions)) };
  return rowScope(columns ? parseType(`ROW<${columns}>`).fields : [], session);
}

export function resolveText(text, options) {
  return resolve(parseExpressionText(text), scopeOf(options));
}

/** The text of the value of an expression on `options.row`. */
export function evaluate(text, options = {}) {
  const expr = resolveText(text, options);
  return formatterOf(expr.type, TimeZone.of(options.zone ?? 'UTC'))(compileExpression(expr)(options.row ?? []));
}
