// TUMBLE, HOP, CUMULATE and SESSION with their aggregates, on core's window operators.

import type { Key, TimeWindow } from '@millrace/core';
import { aggregateRows, described } from '@millrace/core/internal';
import { CodeWriter, compileProjection } from '../expressions/compile.js';
import { type Expr, sameExprs } from '../expressions/expr.js';
import type { AggregateCall } from '../functions/aggregates/resolve-aggregate.js';
import { range } from '../plan/fields.js';
import { callText, lineageText } from '../plan/lineage.js';
import type { AggregateNode, WindowNode } from '../plan/nodes.js';
import { isPrimitive, typeText, withNullable } from '../types/sql-type.js';
import type { Row } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { type Change, compileKey } from './change.js';
import type { DirectWindow } from './direct-window.js';
import { format1Reader, format1RowsReader } from './format-1/windows.js';
import { ALL_ROWS, coreFieldOf, type Field, fieldOf, keyValuesField } from './window-fields.js';
import { localWindows, stampedWindows } from './window-time.js';

/** A row of core's aggregator, whose results are named `$0`, `$1` and so on. */
export interface AggregatedRow {
  readonly key: Key | null;
  readonly window: TimeWindow;
  readonly [result: `$${number}`]: unknown;
}

/** What the calls' states are stored under. */
export function idsOf(calls: readonly AggregateCall[], { input }: AggregateNode): string[] {
  const texts = calls.map(
    (call) => `${callText(call, (it) => lineageText(it, input))} ${typeText(withNullable(call.type, true))}`,
  );
  return texts.map((text, i) => (texts.indexOf(text) === i ? text : `${text} ${i}`));
}

/** The values of keys that are all primitive; null in the row of a rollup. */
export const keyValuesOf = ({ key }: AggregatedRow): Row | null =>
  (key === null || Array.isArray(key) ? key : [key]) as Row | null;

/** Makes the aggregate's row from the columns before its results, and core's row. */
export function compileCompletion({ fields, calls }: AggregateNode): (head: Row, result: AggregatedRow) => Row {
  const columns = [
    ...range(fields.length - calls.length).map((i) => `head[${i}]`),
    ...calls.map((_, i) => `result.$${i}`),
  ];
  return new CodeWriter().finish('head, result', `return [${columns}];`);
}

/** Core's own aggregates for all the calls, if it has them and the keys' values can be read back from its rows. */
export function coreFieldsOf(calls: readonly AggregateCall[], keys: readonly Expr[]): Field[] | undefined {
  const fields = calls.map(coreFieldOf);
  const fits = fields.length > 0 && !fields.includes(undefined) && keys.every((key) => isPrimitive(key.type));
  return fits ? (fields as Field[]) : undefined;
}

/**
 * Builds one grouping set, together with `totalSet`, which has no keys. It goes by the records' timestamps, which lets
 * core split a distinct count and share it with the total. Undefined if the window or the calls do not allow that.
 */
export function buildStampedWindows(
  direct: DirectWindow,
  set: number,
  totalSet: number | undefined,
  context: BuildContext,
): Operator | undefined {
  const { node, window } = direct;
  const keys = direct.keysOf(set);
  const stamped = stampedWindows(window, context.session.zone);
  const fields = stamped && coreFieldsOf(node.calls, keys);
  if (!stamped || !fields) return undefined;

  const keyed = context.streamOf(window.input).keyBy(compileKey(keys) as (change: Change) => Key);
  const [head, totalHead] = [direct.headFor(set), direct.headFor(totalSet ?? set)];
  const complete = compileCompletion(node);
  const options = { assigner: stamped.assigner, fields, ids: idsOf(node.calls, node), rollup: totalSet !== undefined };
  return aggregateRows<AggregatedRow>(keyed, options).map<Change>((result) => {
    const values = keyValuesOf(result);
    return complete((values ? head : totalHead)(values ?? [], stamped.columnsOf(result.window)), result);
  });
}

/** Builds one grouping set, whatever its window and calls. It goes by the rows' own times, on the wall clock. */
export function buildLocalWindows(direct: DirectWindow, set: number, context: BuildContext): Operator {
  const { node, window } = direct;
  const { calls } = node;
  const keys = direct.keysOf(set);
  const routing = window.shape.kind === 'SESSION' ? window.partition : keys;
  const keepsKeys = calls.length === 0 || !sameExprs(keys, routing) || !keys.every((key) => isPrimitive(key.type));
  const fields = [...calls.map(fieldOf), ...(keepsKeys ? [keyValuesField(compileProjection(keys))] : [])];
  const { assigner, clock, columnsOf } = localWindows(window, context.session.zone);

  const keyed = context.streamOf(window.input).keyBy(compileKey(routing) as (change: Change) => Key);
  const head = direct.headFor(set);
  const complete = compileCompletion(node);
  const keysName = `$${calls.length}` as const;
  return described(
    aggregateRows<AggregatedRow>(keyed, {
      assigner,
      clock,
      fields,
      ids: [...idsOf(calls, node), ...(keepsKeys ? ['the values of the keys'] : [])],
      staysWithKey: calls.some((call) => call.userFunction),
      format1: format1Reader(window, calls, keepsKeys),
    }).map<Change>((result) => {
      const values = (keepsKeys ? result[keysName] : keyValuesOf(result)) as Row;
      return complete(head(values, columnsOf(result.window)), result);
    }),
    { isTransparent: true },
  );
}

/** Gives each row once, with the columns of its session, when that closes. */
export function buildSessionRows(window: WindowNode, context: BuildContext): Operator {
  const { assigner, clock, columnsOf } = localWindows(window, context.session.zone);
  const keyed = context.streamOf(window.input).keyBy(compileKey(window.partition) as (change: Change) => Key);
  return described(
    aggregateRows<AggregatedRow>(keyed, {
      assigner,
      clock,
      fields: [ALL_ROWS],
      ids: ['the rows'],
      format1: format1RowsReader,
    }).flatMap<Change>((result) => {
      const columns = columnsOf(result.window);
      return (result.$0 as Row[]).map((row) => row.concat(columns));
    }),
    { isTransparent: true },
  );
}
