import type { Expr } from '../expressions/expr.js';
import { applyFunction, resolve, type Scope } from '../expressions/resolve.js';
import type { PlanNode } from '../plan/nodes.js';
import { withColumns } from '../plan/relations.js';
import type { Expression } from '../syntax/ast.js';
import { timeColumn } from './windows.js';

function readsClock(expr: Expr, input: PlanNode): boolean {
  return expr.kind === 'column' ? comesFromClock(input, expr.index) : expr.kind === 'call' && expr.name === 'PROCTIME';
}

/** Whether a column holds a value of PROCTIME(), even if it is no time attribute any more. */
function comesFromClock(node: PlanNode, index: number): boolean {
  if (node.fields[index].type.timeAttribute) return node.fields[index].type.timeAttribute === 'proctime';
  switch (node.kind) {
    case 'scan':
    case 'values':
    case 'match':
      return false;
    case 'project':
      return readsClock(node.exprs[index], node.input);
    case 'union':
      return node.inputs.every((input) => comesFromClock(input, index));
    case 'join': {
      const width = node.left.fields.length;
      return index < width ? comesFromClock(node.left, index) : comesFromClock(node.right, index - width);
    }
    case 'aggregate': {
      const call = node.calls[index - node.fields.length + node.calls.length];
      const source = node.keys[index] ?? (call?.type.kind === 'TIMESTAMP_LTZ' ? call.args[0] : undefined);
      return source !== undefined && readsClock(source, node.input);
    }
    default:
      return index < node.input.fields.length && comesFromClock(node.input, index);
  }
}

/**
 * The column of FOR SYSTEM_TIME AS OF, and the left input, which has it. All processing times mean "now", so one that is
 * not an attribute of the left input is replaced by a new one. `ownClock` says that it is the right table's.
 */
export function bindAsOf(
  asOf: Expression,
  left: PlanNode,
  scope: Scope,
  ownClock: boolean,
): { node: PlanNode; column: number } {
  const expr = ownClock ? undefined : resolve(asOf, scope);
  const isAttribute = expr?.kind === 'column' && left.fields[expr.index].type.timeAttribute;
  if (expr && (isAttribute || !readsClock(expr, left)))
    return { node: left, column: timeColumn(left, expr, 'FOR SYSTEM_TIME AS OF', asOf.at) };
  const { node, columns } = withColumns(left, [applyFunction('PROCTIME', [], scope.session, asOf.at)]);
  return { node, column: columns[0] };
}
