import { compileProjection } from '../expressions/compile.js';
import { operatorTime, readsWatermark } from '../functions/context-functions.js';
import { exprsOf, exprsOfCall, type PlanNode } from '../plan/nodes.js';
import { unsupported } from '../syntax/sql-error.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import type { Change } from './change.js';
import { compileConditions, expanding } from './stateless.js';

/** The operator for a projection or a filter that calls CURRENT_WATERMARK. Undefined for a node that does not. */
export function buildWatermarkReader(node: PlanNode, { streamOf }: BuildContext): Operator | undefined {
  if (![...exprsOf(node), ...('calls' in node ? node.calls.flatMap(exprsOfCall) : [])].some(readsWatermark))
    return undefined;
  let rowsOf: (row: Row) => Row[];
  if (node.kind === 'project') {
    const project = compileProjection(node.exprs);
    rowsOf = (row) => [project(row)];
  } else if (node.kind === 'filter') {
    const holds = compileConditions(node.conditions);
    rowsOf = (row) => (holds(row) ? [row] : []);
  } else throw unsupported('CURRENT_WATERMARK outside SELECT and WHERE', undefined, 'Compute it in a subquery.');
  const lag = Math.max(0, ...node.input.fields.map((field) => field.lag ?? 0));
  const handle = expanding(rowsOf);
  return streamOf(node.input).process<Change>((change, context, out) => {
    operatorTime.watermark = context.timerService().currentWatermark() - lag;
    handle(change, out);
  });
}
