import type { ColumnExpr, Expr } from '../expressions/expr.js';
import { invalid } from '../syntax/sql-error.js';
import { BOOLEAN, notNull } from '../types/sql-type.js';
import { columnBehind, equalitiesOf } from './equalities.js';
import { afterWindow, nullable, type PlanField, untimed } from './fields.js';
import type { JoinNode, JoinSpec, JoinStrategy, JoinType } from './nodes.js';
import { heldUntil } from './relations.js';
import { isUpdating } from './traits.js';

export const keepsLeft = (type: JoinType): boolean => type === 'left' || type === 'full' || type === 'single';
export const keepsRight = (type: JoinType): boolean => type === 'right' || type === 'full';
/** Whether the result has no columns of the right side. */
export const onlyTests = (type: JoinType): boolean => type === 'semi' || type === 'anti' || type === 'mark';

/** The comparison with its operands swapped. */
export const MIRRORED: Readonly<Record<string, string>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=', '=': '=' };

/** A column plus a constant number of milliseconds. */
function shiftedColumn(expr: Expr): { column: ColumnExpr; shift: number } | undefined {
  if (expr.kind === 'column') return { column: expr, shift: 0 };
  if (expr.kind !== 'call') return undefined;
  if (columnBehind(expr) !== undefined) return shiftedColumn(expr.args[0]);
  if ((expr.name !== '+' && expr.name !== '-') || expr.args.length !== 2) return undefined;
  const [base, step] = expr.name === '+' && expr.args[0].kind === 'literal' ? expr.args.toReversed() : expr.args;
  const inner = shiftedColumn(base);
  if (!inner || step.kind !== 'literal' || step.type.kind !== 'INTERVAL_MILLIS' || step.value === null)
    return undefined;
  return { column: inner.column, shift: inner.shift + (expr.name === '+' ? 1 : -1) * Number(step.value) };
}

/** For a condition that compares two times: its columns, and the range that it leaves for the right less the left. */
export function timeBound(condition: Expr) {
  if (condition.kind !== 'call' || !Object.hasOwn(MIRRORED, condition.name)) return undefined;
  const [a, b] = condition.args.map(shiftedColumn);
  if (!a || !b || a.column.input === b.column.input) return undefined;
  const [first, second] = a.column.input === 0 ? [a, b] : [b, a];
  const comparison = a === second ? condition.name : MIRRORED[condition.name];
  const limit = first.shift - second.shift;
  return {
    leftTime: first.column.index,
    rightTime: second.column.index,
    least: comparison.startsWith('<') ? -Infinity : comparison === '>' ? limit + 1 : limit,
    most: comparison.startsWith('>') ? Infinity : comparison === '<' ? limit - 1 : limit,
  };
}

function intervalStrategy({ type, left, right, conditions }: JoinSpec): JoinStrategy | undefined {
  const bounds = conditions
    .flatMap((condition) => timeBound(condition) ?? [])
    .filter(({ leftTime, rightTime }) => {
      const [x, y] = [left.fields[leftTime].type, right.fields[rightTime].type];
      return x.timeAttribute && x.timeAttribute === y.timeAttribute && x.kind === y.kind;
    });
  if (bounds.length === 0 || onlyTests(type) || type === 'single') return undefined;
  const [{ leftTime, rightTime }] = bounds;
  const own = bounds.filter((it) => it.leftTime === leftTime && it.rightTime === rightTime);
  const [lower, upper] = [Math.max(...own.map((it) => it.least)), Math.min(...own.map((it) => it.most))];
  return Number.isFinite(upper - lower) ? { kind: 'interval', leftTime, rightTime, lower, upper } : undefined;
}

function windowStrategy({ left, right, conditions }: JoinSpec): JoinStrategy | undefined {
  const [start, end] = (['start', 'end'] as const).map((role) =>
    equalitiesOf(conditions)
      .flatMap(({ left: a, right: b }) => (a.kind === 'column' && b.kind === 'column' ? [[a.index, b.index]] : []))
      .find(([a, b]) => {
        const marks = [left.fields[a].window, right.fields[b].window];
        return marks[0]?.role === role && JSON.stringify(marks[0]) === JSON.stringify(marks[1]);
      }),
  );
  return start && end && { kind: 'window', leftEnd: end[0], rightEnd: end[1] };
}

function strategyOf(spec: JoinSpec): JoinStrategy {
  const { left, right, asOf, at } = spec;
  if (asOf === undefined) {
    if (isUpdating(left) || isUpdating(right)) return { kind: 'regular' };
    return windowStrategy(spec) ?? intervalStrategy(spec) ?? { kind: 'regular' };
  }
  const { type } = left.fields[asOf];
  if (type.timeAttribute === 'proctime') return { kind: 'lookup' };
  const rightTime = right.fields.findIndex((field) => field.type.timeAttribute === 'rowtime');
  if (rightTime < 0) throw invalid('A temporal join in event time needs a WATERMARK on the versioned table.', at);
  if (right.fields[rightTime].type.kind !== type.kind) {
    throw invalid('The two time attributes of a temporal join must both be TIMESTAMP, or both TIMESTAMP_LTZ.', at);
  }
  return { kind: 'temporal', leftTime: asOf, rightTime };
}

function sidesAfter({ left, right }: JoinSpec, strategy: JoinStrategy): readonly (readonly PlanField[])[] {
  switch (strategy.kind) {
    case 'lookup':
      return [left.fields, right.fields.map(untimed)];
    case 'window':
      return [left.fields.map(afterWindow), right.fields.map(afterWindow)];
    case 'temporal': {
      const lag = Math.max(left.fields[strategy.leftTime].lag ?? 0, right.fields[strategy.rightTime].lag ?? 0);
      return [delayed(left.fields, strategy.leftTime, lag), right.fields.map(untimed)];
    }
    case 'interval': {
      const { leftTime, rightTime, lower, upper } = strategy;
      const lag = Math.max(left.fields[leftTime].lag ?? 0, right.fields[rightTime].lag ?? 0);
      return [
        delayed(left.fields, leftTime, lag + Math.max(upper, 0)),
        delayed(right.fields, rightTime, lag + Math.max(-lower, 0)),
      ];
    }
    default:
      return [left.fields.map(untimed), right.fields.map(untimed)];
  }
}

function delayed(fields: readonly PlanField[], time: number, lag: number): PlanField[] {
  return heldUntil(fields, time).map((field) =>
    field.type.timeAttribute === 'rowtime' ? { name: field.name, type: field.type, lag } : field,
  );
}

/** Picks the strategy from the conditions as they stand. `joinOn` also moves them down. */
export function join(spec: JoinSpec): JoinNode {
  const { type, left, right, conditions, asOf, ttls, at } = spec;
  const strategy = strategyOf(spec);
  const [first, second] = sidesAfter(spec, strategy);
  const tested = type === 'mark' ? [{ name: '$found', type: notNull(BOOLEAN) }] : [];
  const fields = [
    ...(keepsRight(type) ? first.map(nullable) : first),
    ...(onlyTests(type) ? tested : keepsLeft(type) ? second.map(nullable) : second),
  ];
  return { kind: 'join', type, left, right, conditions, asOf, ttls, at, strategy, fields };
}
