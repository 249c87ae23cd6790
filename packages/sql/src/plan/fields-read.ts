import type { ResolvedTable } from '../catalog/resolved-table.js';
import type { FieldsRead } from '../connector/format-factory.js';
import type { Expr } from '../expressions/expr.js';
import { exprsOf, exprsOfCall, inputsOf, type PlanNode, type ScanNode, withInputs } from './nodes.js';

type Read = FieldsRead | 'all';
type Reads = Map<number, Read>;

function add(reads: Reads, position: number, read: Read): void {
  const known = reads.get(position);
  if (!known || known === 'all' || read === 'all') reads.set(position, known ? 'all' : read);
  else {
    const both = new Map(known);
    for (const [field, inner] of read) add(both, field, inner);
    reads.set(position, both);
  }
}

/** Notes what `expr` reads of its input, if `read` is what is read of its own value. */
function note(reads: Reads, expr: Expr, read: Read = 'all'): void {
  if (expr.kind === 'column') add(reads, expr.index, read);
  if (expr.kind !== 'call') return;
  const [row, name] = expr.args;
  if (
    expr.name === 'FIELD' &&
    !expr.implementation.userFunction &&
    row.type.kind === 'ROW' &&
    name.kind === 'literal'
  ) {
    note(reads, row, new Map([[row.type.fields.findIndex((field) => field.name === name.value), read]]));
  } else for (const arg of expr.args) note(reads, arg);
}

const everything = (node: PlanNode): Reads => new Map(node.fields.map((_, column) => [column, 'all']));

/** What a node reads of an input. One that stores or compares rows reads them whole. */
function readsOfInput(node: PlanNode, input: PlanNode, ofNode: Reads): Reads {
  const reads: Reads = new Map();
  if (node.kind === 'project') for (const [i, expr] of node.exprs.entries()) note(reads, expr, ofNode.get(i));
  else if (node.kind === 'aggregate') {
    for (const expr of [...node.keys, ...node.calls.flatMap(exprsOfCall)]) note(reads, expr);
  } else if (node.kind === 'filter' || node.kind === 'window') {
    for (const [column, read] of ofNode) if (column < input.fields.length) add(reads, column, read);
    for (const expr of exprsOf(node)) note(reads, expr);
  } else return everything(input);
  return reads;
}

/** Tells each scan which fields of its ROW columns the job reads, so that a format need not decode the others. */
export function withFieldsRead(roots: readonly PlanNode[]): PlanNode[] {
  const tables = new Map<ResolvedTable, Reads>();
  const noteScan = ({ table, columns }: ScanNode, ofNode: Reads): void => {
    const reads: Reads = tables.get(table) ?? new Map(table.primaryKey.map((column) => [column, 'all']));
    tables.set(table, reads);
    if (table.watermark) note(reads, table.watermark.expr);
    for (const [position, read] of ofNode) add(reads, columns[position], read);
    for (const { expr } of columns.map((index) => table.columns[index])) if (expr) note(reads, expr);
  };
  const visit = (node: PlanNode, reads: Reads): void => {
    if (node.kind === 'scan') noteScan(node, reads);
    for (const input of inputsOf(node)) visit(input, readsOfInput(node, input, reads));
  };
  for (const root of roots) visit(root, everything(root));
  const rewrite = (node: PlanNode): PlanNode =>
    node.kind === 'scan'
      ? { ...node, fieldsRead: tables.get(node.table) }
      : withInputs(node, inputsOf(node).map(rewrite));
  return roots.map(rewrite);
}
