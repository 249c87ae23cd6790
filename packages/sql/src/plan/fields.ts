import { type ColumnExpr, column, type Expr } from '../expressions/expr.js';
import { type Field, withNullable, withoutTimeAttribute } from '../types/sql-type.js';

/** How windows are cut, in milliseconds. `step` is the slide of HOP and the step of CUMULATE; otherwise the size. */
export interface WindowShape {
  readonly kind: 'TUMBLE' | 'HOP' | 'CUMULATE' | 'SESSION';
  readonly size: number;
  readonly step: number;
  readonly offset: number;
}

/** What tells that a time has passed. */
export interface Timing {
  readonly isProcessingTime: boolean;
  /** Whether the time is an instant, whose windows are cut by the session's wall clock. */
  readonly isInstant: boolean;
  readonly lag: number;
}

export interface PlanField extends Field {
  /**
   * How far a time attribute may be behind the watermark without being late. Where Flink holds the watermark back, as
   * after an interval join, the operators that follow wait this much longer instead.
   */
  readonly lag?: number;
  /** Marks the columns of a window function, for as long as rows still arrive before their window closes. */
  readonly window?: { readonly role: 'start' | 'end' | 'time'; readonly shape: WindowShape; readonly timing: Timing };
}

export function timingOf({ type, lag = 0, window }: PlanField): Timing {
  if (window && window.role !== 'time') return window.timing;
  return { isProcessingTime: type.timeAttribute === 'proctime', isInstant: type.kind === 'TIMESTAMP_LTZ', lag };
}

/** The column as it is after an operator whose rows no longer keep pace with time. */
export function untimed({ name, type }: PlanField): PlanField {
  return { name, type: withoutTimeAttribute(type) };
}

/** The column as it is after an operator that holds rows until their window closes. */
export function afterWindow(field: PlanField): PlanField {
  return field.window ? field : untimed(field);
}

export function nullable(field: PlanField): PlanField {
  return { ...field, type: withNullable(field.type, true), window: undefined };
}

/** The column that an expression gives. Any computation on a time attribute gives a plain timestamp. */
export function fieldFor(expr: Expr, name: string, input: readonly PlanField[]): PlanField {
  if (expr.kind === 'call' && expr.name === 'PROCTIME')
    return { name, type: { ...expr.type, timeAttribute: 'proctime' } };
  if (expr.kind !== 'column') return { name, type: withoutTimeAttribute(expr.type) };
  const field = input[expr.index];
  return { ...field, name, type: withNullable(field.type, expr.type.nullable) };
}

export function columnsFor(fields: readonly Field[], input: 0 | 1 = 0): ColumnExpr[] {
  return fields.map(({ type }, index) => column(index, type, input));
}

/** Where a window's end stands among `fields`, if its start is among them too. */
export function windowEndIn(fields: readonly PlanField[]): number | undefined {
  const end = fields.findIndex(
    ({ window }) =>
      window?.role === 'end' &&
      fields.some((other) => other.window?.role === 'start' && other.window.shape === window.shape),
  );
  return end < 0 ? undefined : end;
}

/**
 * Keys that divide rows as `keys` do. The end of a window says which it is, unless it is a session, and one number is
 * a far cheaper key than several.
 */
export function withoutImplied(keys: readonly Expr[], fields: readonly PlanField[]): Expr[] {
  const marks = keys.map((key) => (key.kind === 'column' ? fields[key.index].window : undefined));
  const end = marks.find((mark) => mark?.role === 'end' && mark.shape.kind !== 'SESSION');
  return keys.filter((_, i) => !end || marks[i]?.shape !== end.shape || marks[i].role === 'end');
}

export function range(length: number, from = 0): number[] {
  return Array.from({ length }, (_, index) => from + index);
}
