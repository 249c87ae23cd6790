import type { WatermarkGenerator, WatermarkOptions } from '@millrace/core';
import { OptionReader } from '../connector/table-options.js';
import { compileExpression } from '../expressions/compile.js';
import { type Expr, mapColumns } from '../expressions/expr.js';
import type { ScanNode } from '../plan/nodes.js';
import { millisOf } from '../types/calendar.js';
import type { Row, Timestamp, Value } from '../types/value.js';
import type { BuildContext } from './build-context.js';
import { afterOf, type Change, isInsert } from './change.js';
import { timeReader } from './deadlines.js';

/** Flink's default for `pipeline.auto-watermark-interval`. */
const DEFAULT_INTERVAL_MS = 200;

export const EMIT_STRATEGY = 'scan.watermark.emit.strategy';
export const EMIT_STRATEGIES = ['on-event', 'on-periodic'] as const;

/** The constant that the watermark's expression takes from its column, if that is all that it does. */
function delayOf(expr: Expr, time: number): number | undefined {
  if (expr.kind !== 'call') return expr.kind === 'column' && expr.index === time ? 0 : undefined;
  const [from, step] = expr.args;
  if (expr.name !== '-' || delayOf(from, time) !== 0 || step.kind !== 'literal') return undefined;
  return step.type.kind === 'INTERVAL_MILLIS' && Number(step.value) >= 0 ? Number(step.value) : undefined;
}

/** Emits the highest watermark so far once in `interval`, counted from the first row. With 0, it follows each row. */
function generatorOf(watermarkOf: (row: Row) => Value, interval: number): WatermarkGenerator<Change> {
  let highest = -Infinity;
  let due: number | undefined;
  return {
    onEvent(change, _, output) {
      const row = afterOf(change);
      const time = row && watermarkOf(row);
      if (time !== null) highest = Math.max(highest, millisOf(time as Timestamp) - 1);
      if (interval === 0) output.emitWatermark(highest);
      else due ??= output.currentProcessingTime() + interval;
    },
    onPeriodicEmit(output) {
      const now = output.currentProcessingTime();
      if (due === undefined || now < due) return;
      due = now + interval;
      output.emitWatermark(highest);
    },
  };
}

/** The watermark stays a millisecond below its expression, so that rows of equal time are not late. */
export function watermarksOf({ table, columns, fields }: ScanNode, context: BuildContext): WatermarkOptions<Change> {
  if (!table.watermark) return {};
  const options = new OptionReader(table.options, table.at);
  const idleness = (options.duration('scan.watermark.idle-timeout') ?? context.idleTimeout) || undefined;
  const strategy = options.choice(EMIT_STRATEGY, EMIT_STRATEGIES) ?? context.watermarks.strategy;
  const interval = strategy === 'on-periodic' ? (context.watermarks.interval ?? DEFAULT_INTERVAL_MS) : 0;

  const position = columns.indexOf(table.watermark.column);
  const timeOf = timeReader(fields, position);
  const timestamp = (change: Change): number =>
    isInsert(change)
      ? timeOf(change)
      : change.after
        ? timeOf(change.after)
        : ((change.before[position] as number | null) ?? Number.MIN_SAFE_INTEGER);
  const outOfOrderness = delayOf(table.watermark.expr, table.watermark.column);
  if (outOfOrderness !== undefined && interval === 0) return { timestamp, outOfOrderness, idleness };

  const watermarkOf = compileExpression(
    mapColumns(table.watermark.expr, (it) => ({ ...it, index: columns.indexOf(it.index) })),
  );
  return { timestamp, idleness, generator: () => generatorOf(watermarkOf, interval) };
}
