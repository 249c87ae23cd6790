import { checkDistinct } from '../catalog/resolved-table.js';
import { literal } from '../expressions/expr.js';
import { resolve, resolveCondition, type Scope } from '../expressions/resolve.js';
import { fieldFor, type PlanField, untimed } from '../plan/fields.js';
import type { MatchNode, MatchVariable, PlanNode } from '../plan/nodes.js';
import { isUpdating } from '../plan/traits.js';
import type { Expression, MatchRecognize } from '../syntax/ast.js';
import { didYouMean, invalid } from '../syntax/sql-error.js';
import { BOOLEAN } from '../types/sql-type.js';
import { MatchScope } from './match-scope.js';
import { sortKey } from './over.js';
import { millisOf, timeColumn } from './windows.js';

function variablesOf({ pattern, at }: MatchRecognize): MatchVariable[] {
  checkDistinct(
    pattern.map((it) => it.name),
    'The pattern',
  );
  const variables = pattern.map(
    ({ name, min, max, reluctant }): MatchVariable => ({
      name: name.text,
      min,
      max,
      greedy: !reluctant && max > Math.max(min, 1),
    }),
  );
  for (const [i, { name, min, max, reluctant }] of pattern.entries()) {
    if (reluctant && min === 0 && max === 1) throw invalid('Flink SQL has no reluctant ?. Write a single ?.', name.at);
    if (min === 0 && (max === 1 || max === Infinity) && variables[i - 1]?.greedy) {
      throw invalid(
        `${name.text} is optional, so the quantifier before it must be reluctant. Add a ? to that.`,
        name.at,
      );
    }
  }
  if (variables.every((it) => it.min === 0))
    throw invalid('The pattern can match no rows. Make one variable required.', at);
  if (variables[variables.length - 1].greedy) {
    const advice = 'Add a ? to make it reluctant, or add a variable for the row that ends the match.';
    throw invalid(`A pattern cannot end with a greedy quantifier. ${advice}`, pattern[pattern.length - 1].name.at);
  }
  return variables;
}

function skipOf({ skip }: MatchRecognize, names: readonly string[]): MatchNode['skip'] {
  if (!('name' in skip)) return skip;
  const { text, at } = skip.name;
  if (names.includes(text)) return { kind: skip.kind, name: text, strict: true };
  throw invalid(`The pattern has no variable ${text}.${didYouMean(text, names)}`, at);
}

/** `scope` has the columns of `input`. */
export function bindMatch(match: MatchRecognize, input: PlanNode, scope: Scope): MatchNode {
  const { orderBy, at } = match;
  const columnOf = (node: Expression): number => {
    const expr = resolve(node, scope);
    if (expr.kind === 'column') return expr.index;
    throw invalid('MATCH_RECOGNIZE partitions and orders by columns. Compute this one in a subquery.', node.at);
  };
  if (isUpdating(input)) throw invalid('MATCH_RECOGNIZE cannot read a table that updates.', at);
  if (orderBy.length === 0 || orderBy[0].descending) {
    throw invalid('MATCH_RECOGNIZE needs an ORDER BY that begins with a time attribute, ascending.', at);
  }
  const first = orderBy[0].expression;
  const time = input.fields[timeColumn(input, resolve(first, scope), 'The ORDER BY of MATCH_RECOGNIZE', first.at)];
  const partition = match.partitionBy.map(columnOf);
  const variables = variablesOf(match);
  const names = variables.map((it) => it.name);

  checkDistinct(
    match.definitions.map((it) => it.name),
    'DEFINE',
  );
  const conditions = names.map((name, i) => {
    const condition = match.definitions.find((it) => it.name.text === name)?.condition;
    return condition
      ? resolveCondition(condition, new MatchScope(scope, variables, time.type, i), 'DEFINE')
      : literal(true, BOOLEAN);
  });
  const measures = match.measures.map(({ expression }) =>
    resolve(expression, new MatchScope(scope, variables, time.type)),
  );
  const keyNames = partition.map((index, i) => ({ text: input.fields[index].name, at: match.partitionBy[i].at }));
  checkDistinct([...keyNames, ...match.measures.map((it) => it.name)], 'The result of MATCH_RECOGNIZE');
  const measureFields = measures.map((expr, i): PlanField => {
    const name = match.measures[i].name.text;
    const isRowtime = expr.kind === 'call' && expr.name === 'MATCH_ROWTIME';
    return isRowtime
      ? { name, type: { ...expr.type, timeAttribute: 'rowtime' }, lag: time.lag }
      : fieldFor(expr, name, input.fields);
  });
  const within = match.within && millisOf(match.within, scope.session, 'WITHIN');
  if (match.within && (within ?? 0) <= 0) throw invalid('WITHIN must be above zero.', match.within.at);
  return {
    kind: 'match',
    input,
    partition,
    order: orderBy.map((item) => sortKey(item, columnOf(item.expression))),
    variables,
    conditions,
    measures,
    skip: skipOf(match, names),
    within,
    fields: [...partition.map((index) => untimed(input.fields[index])), ...measureFields],
  };
}
