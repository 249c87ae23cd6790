import { type EventStep, type MatchView, PatternFunction } from '@millrace/core/internal';
import { compilePredicate, compileProjection } from '../expressions/compile.js';
import { column } from '../expressions/expr.js';
import { timingOf } from '../plan/fields.js';
import type { MatchNode } from '../plan/nodes.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { type Change, columnKey, keyChanges } from './change.js';
import { timeReader } from './deadlines.js';
import { rowComparator } from './rank.js';

export const MATCH_LIMIT = 'table.exec.match.max-partial-matches';

/** Compiled expressions take the match in the place of their second row. */
type OnMatch<R> = (row: Row, match: MatchView<Row>) => R;

function stepsOf({ variables, conditions }: MatchNode): EventStep<Row>[] {
  return variables.map(({ name, min, max, greedy }, i) => ({
    name,
    link: 'strict',
    optional: min === 0,
    repetition: max > 1 ? { min: Math.max(min, 1), max, greedy, contiguity: 'strict' } : undefined,
    test: compilePredicate(conditions[i]) as unknown as OnMatch<boolean>,
  }));
}

export function buildMatch(node: MatchNode, context: BuildContext): Operator {
  const { input, partition, order, skip, within } = node;
  const [{ column: time }, ...ties] = order;
  const { isProcessingTime, lag } = timingOf(input.fields[time]);
  const keyColumns = partition.map((index) => column(index, input.fields[index].type));
  const resultOf = compileProjection([...keyColumns, ...node.measures]) as unknown as OnMatch<Row>;
  const finder = new PatternFunction<Row, Change>({
    pattern: { steps: stepsOf(node), skip, windowMs: within },
    limit: { max: context.maxPartialMatches, setting: `'${MATCH_LIMIT}'` },
    isProcessingTime,
    timeOf: timeReader(input.fields, time),
    lagMs: lag,
    compare: ties.length > 0 ? rowComparator(input.fields, ties) : undefined,
    onMatch: (match, out) => out.collect(resultOf(match.last(undefined, 0) as Row, match)),
  });
  return keyChanges(context.streamOf(input), false, columnKey(input.fields, partition)).process<Change>(finder);
}
