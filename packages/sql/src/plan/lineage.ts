import { createHash } from 'node:crypto';
import { type Expr, exprText } from '../expressions/expr.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import { inputsOf, type PlanNode, type WindowNode } from './nodes.js';

/** Longer descriptions end in a hash, so that they do not grow with each level of a query. */
const MAX_LENGTH = 160;

function shortened(text: string): string {
  if (text.length <= MAX_LENGTH) return text;
  return `${text.slice(0, MAX_LENGTH - 20)}…${createHash('sha256').update(text).digest('hex').slice(0, 12)}`;
}

export function callText(
  { name, distinct, args, settings, filter, keepsNulls }: AggregateCall,
  text: (expr: Expr) => string,
): string {
  const inner = [...args, ...settings].map(text).join(', ') || '*';
  const nulls = keepsNulls && /^(?:FIRST_VALUE|LAST_VALUE|ARRAY_AGG)$/.test(name) ? ' RESPECT NULLS' : '';
  return `${name}(${distinct ? 'DISTINCT ' : ''}${inner})${nulls}${filter ? ` FILTER ${text(filter)}` : ''}`;
}

export function windowText({ shape: { kind, size, step, offset }, time, partition, input }: WindowNode): string {
  const parts = [
    lineageOf(input)[time],
    `${size} ms`,
    ...(step === size ? [] : [`step ${step} ms`]),
    ...(offset === 0 ? [] : [`offset ${offset} ms`]),
    ...partition.map((expr) => `by ${lineageText(expr, input)}`),
  ];
  return `${kind}(${parts.join(', ')})`;
}

/** An expression over the rows of these inputs, in terms of the tables' columns. */
export function lineageText(expr: Expr, ...inputs: readonly PlanNode[]): string {
  return shortened(
    exprText(expr, ({ input, index }) => (inputs[input] ? lineageOf(inputs[input])[index] : `$${index}`)),
  );
}

function derive(node: PlanNode): string[] {
  const inputs = inputsOf(node);
  const passed = inputs.flatMap(lineageOf);
  const text = (expr: Expr): string => lineageText(expr, ...inputs);
  const padded = (known: readonly string[], rest: (added: number) => string): string[] =>
    node.fields.map((_, i) => known[i] ?? rest(i - known.length));
  switch (node.kind) {
    case 'scan': {
      const { columns } = node.table;
      return node.columns.map((index) => {
        const { expr, field } = columns[index];
        return expr ? exprText(expr, (it) => columns[it.index].field.name) : field.name;
      });
    }
    case 'values':
      return padded([], (i) => `VALUES(${node.rows.map((row) => text(row[i])).join(', ')})`);
    case 'project':
      return node.exprs.map(text);
    case 'filter':
    case 'sort':
      return passed;
    case 'window':
      return padded(passed, (i) => `${['start', 'end', 'time'][i]} of ${windowText(node)}`);
    case 'aggregate':
      return [
        ...node.keys.map(text),
        ...(node.sets.length > 1 ? ['grouping set'] : []),
        ...node.calls.map((it) => callText(it, text)),
      ];
    case 'over':
      return padded(passed, (i) => `${callText(node.calls[i], text)} OVER`);
    case 'rank':
      return padded(passed, () => 'row number');
    case 'match':
      return [...node.partition.map((column) => passed[column]), ...node.measures.map(text)];
    case 'unnest':
      return padded(passed, (i) => `UNNEST(${text(node.collection)})[${i}]`);
    case 'union':
      return padded([], (i) => [...new Set(inputs.map((input) => lineageOf(input)[i]))].sort().join(' or '));
    case 'join':
      return node.type === 'mark'
        ? padded(lineageOf(node.left), () => 'has a match')
        : passed.slice(0, node.fields.length);
  }
}

const known = new WeakMap<PlanNode, string[]>();

/**
 * What each of a node's columns is, in terms of the tables' own columns, so that neither aliases nor the way a query is
 * divided into views show. Checkpoints keep these texts, so they must never be reworded.
 */
export function lineageOf(node: PlanNode): readonly string[] {
  const lineage = known.get(node) ?? derive(node).map(shortened);
  known.set(node, lineage);
  return lineage;
}
