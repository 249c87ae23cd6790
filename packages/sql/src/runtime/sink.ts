import { type Collector, type RuntimeContext, ValueStateDescriptor } from '@millrace/core';
import { keepLocal, operatorCount } from '@millrace/core/internal';
import type { BoundInsert } from '../binder/insert.js';
import type { RowChange } from '../connector/table-factory.js';
import { covers, traitsOf } from '../plan/traits.js';
import { type Row, SqlValueError } from '../types/value.js';
import type { BuildContext } from './build-context.js';
import {
  afterOf,
  beforeOf,
  type Change,
  type Changes,
  columnKey,
  emit,
  isInsert,
  type KeyOf,
  keyChanges,
  rowChangesOf,
  rowEquality,
} from './change.js';
import { describeSinkOperators } from './signatures.js';

function enforceNotNull(changes: Changes, { node, columns, table }: BoundInsert, { onNull }: BuildContext): Changes {
  const required = columns.flatMap(({ type }, i) => (!type.nullable && node.fields[i].type.nullable ? i : []));
  if (required.length === 0) return changes;
  let dropped: { inc(): void } | undefined;
  const checked = (row: Row | null): Row | null => {
    if (!row) return null;
    for (const index of required) {
      if (row[index] !== null) continue;
      dropped?.inc();
      if (dropped) return null;
      throw new SqlValueError(
        `${table}.${columns[index].name} is NOT NULL, but the query gives NULL. Use COALESCE or WHERE, or ` +
          "SET 'table.exec.sink.not-null-enforcer' = 'DROP'.",
      );
    }
    return row;
  };
  return changes.flatMap<Change>({
    open({ metrics }: RuntimeContext) {
      if (onNull === 'DROP') dropped = metrics.counter('numNullRecordsDropped');
    },
    flatMap: (change: Change, out: Collector<Change>) => emit(out, checked(beforeOf(change)), checked(afterOf(change))),
  });
}

/**
 * For a query in which several rows may have one primary key, or a key's changes may overtake each other. It keeps all
 * rows of each key, and the table shows the latest.
 */
function materialise(changes: Changes, { node }: BoundInsert, key: KeyOf, context: BuildContext): Changes {
  const descriptor = new ValueStateDescriptor<Row[]>('rows', context.state);
  const isSame = rowEquality(node.fields);
  return keyChanges(changes, true, key).process<Change>((change, record, out) => {
    const state = record.getState(descriptor);
    const rows = state.value() ?? [];
    const shown = rows.at(-1) ?? null;
    const [before, after] = [beforeOf(change), afterOf(change)];
    // A row with a value such as NOW() does not come back as it was sent. The oldest then stands for it.
    if (before)
      rows.splice(
        Math.max(
          0,
          rows.findIndex((row) => isSame(row, before)),
        ),
        1,
      );
    if (after) rows.push(after);
    state.update(rows.length > 0 ? rows : null);
    const latest = rows.at(-1) ?? null;
    if (latest !== shown) emit(out, shown, latest);
  });
}

/** Whether the sink needs state to show the right row for each primary key. */
export function isMaterialised({ node, primaryKey }: BoundInsert): boolean {
  const { updating, keys } = traitsOf(node);
  return updating && primaryKey.length > 0 && !keys.some((key) => covers(primaryKey, key));
}

function upsertOf(change: Change): RowChange {
  if (isInsert(change)) return { kind: '+I', row: change };
  return change.after ? { kind: '+U', row: change.after } : { kind: '-D', row: change.before };
}

export function buildSink(insert: BoundInsert, context: BuildContext): void {
  const { node, primaryKey, sink, table, parallelism } = insert;
  const { updating, keys } = traitsOf(node);
  const key = columnKey(node.fields, primaryKey);
  const count = operatorCount(context.env);
  let changes = enforceNotNull(context.streamOf(node), insert, context);
  if (isMaterialised(insert)) changes = materialise(changes, insert, key, context);
  // One subtask writes all changes of a key, in order.
  else if (primaryKey.length > 0) changes = keyChanges(changes, updating, key);
  // A row must be taken back by the subtask that was given it.
  else if (updating && parallelism !== undefined) changes = keyChanges(changes, true, columnKey(node.fields, keys[0]));
  const writes = updating && sink.accepts === 'changes' ? changes.flatMap(rowChangesOf) : changes.map(upsertOf);
  if (parallelism !== undefined) writes.setParallelism(parallelism);
  const added = writes.addSink(sink.sink).name(table);
  if (sink.local) keepLocal(added);
  describeSinkOperators(context.env, count, node, primaryKey);
}
