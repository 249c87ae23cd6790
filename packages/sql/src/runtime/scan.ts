import { type DataStream, type Source, type SourceBatch, ValueStateDescriptor } from '@millrace/core';
import { show, skipReportedRejects } from '@millrace/core/internal';
import { requestFor } from '../catalog/connection.js';
import { SkippedInput } from '../connector/skipped-input.js';
import type { TableColumn } from '../connector/table-column.js';
import type { TableScan } from '../connector/table-factory.js';
import { parallelismIn } from '../connector/table-options.js';
import { castTo } from '../expressions/cast.js';
import { compileProjection } from '../expressions/compile.js';
import { column, columnsOf, type Expr, mapColumns } from '../expressions/expr.js';
import type { Session } from '../expressions/session.js';
import type { ScanNode } from '../plan/nodes.js';
import { invalid } from '../syntax/sql-error.js';
import { fromJs } from '../types/js-values.js';
import type { SqlType } from '../types/sql-type.js';
import { type Row, SqlValueError } from '../types/value.js';
import type { BuildContext, Operator } from './build-context.js';
import { afterOf, type Change, columnKey, emit, isInsert, rowEquality } from './change.js';
import { updatesReader } from './scan-updates.js';
import { watermarksOf } from './watermarks.js';

/** The table's columns that the scan's own are made of. */
function storedColumns({ table, columns }: ScanNode): number[] {
  return columns.flatMap((index) => {
    const { expr } = table.columns[index];
    return expr ? columnsOf(expr).map((it) => it.index) : index;
  });
}

/** Makes the scan's rows from those that hold the table's columns `stored`, which have `types`. Undefined if equal. */
function compileRow(
  { table, columns }: ScanNode,
  stored: readonly number[],
  types: readonly SqlType[],
  session: Session,
) {
  const read = (index: number): Expr => {
    const { definition, field } = table.columns[index];
    const position = stored.indexOf(index);
    return castTo(column(position, types[position]), field.type, session, definition.name.at);
  };
  const exprs = columns.map((index) => {
    const { expr } = table.columns[index];
    return expr ? mapColumns(expr, (it) => read(it.index)) : read(index);
  });
  const isSame = exprs.length === stored.length && exprs.every((expr, i) => expr.kind === 'column' && expr.index === i);
  return isSame ? undefined : compileProjection(exprs);
}

/** What to ask a connector for, and how to make the scan's rows of its answer. */
export function planRead(
  node: ScanNode,
  context: BuildContext,
): { columns: TableColumn[]; complete?: (row: Row) => Row } {
  const connection = context.connectionOf(node.table);
  const stored = requestFor(node.table, connection, storedColumns(node));
  const columns = stored.flatMap((index) => connection.columns[index] ?? []);
  const types = columns.map((it) => it.type);
  return { columns, complete: compileRow(node, stored, types, context.session) };
}

function inPlace(convert: (record: unknown) => Change): (records: unknown[]) => Change[] {
  return (records) => {
    for (let i = 0; i < records.length; i++) records[i] = convert(records[i]);
    return records as Change[];
  };
}

/** Converts inside the source, so that each split still has a watermark of its own. */
function converted<T>(
  { source, skipsRejected }: TableScan<T>,
  convert: (records: T[]) => Change[],
  skipped: SkippedInput,
): Source<Change> {
  const convertBatch = (batch: SourceBatch<T> | undefined): SourceBatch<Change> | undefined => {
    const rejected = batch?.rejected?.[0];
    if (rejected && !skipsRejected) {
      // Skipping is the wrong cure where the format has named the right one.
      const hasAdvice = /\. (?:Set '|Declare )/.test(rejected.reason);
      const advice = hasAdvice ? '' : " To skip bad input, set the format's option ignore-parse-errors.";
      throw new SqlValueError(`${rejected.place}: ${rejected.reason}${advice}`);
    }
    if (batch?.rejected) skipped.skipRows(batch.rejected);
    if (!batch) return undefined;
    const records = convert(batch.records);
    // A changelog's records are not one to one with its changes.
    return {
      ...batch,
      records,
      timestamps: records.length === batch.timestamps?.length ? batch.timestamps : undefined,
    };
  };
  return {
    name: source.name,
    parallel: source.parallel,
    async open(context) {
      skipped.open(context);
      const reader = await source.open(context);
      return {
        get splits() {
          return reader.splits;
        },
        read() {
          const batch = reader.read();
          return batch && 'then' in batch ? batch.then(convertBatch) : convertBatch(batch);
        },
        notifyCheckpointComplete: reader.notifyCheckpointComplete?.bind(reader),
        close() {
          skipped.close();
          return reader.close?.();
        },
      };
    },
  };
}

/** Turns upserts into changes that know the row that they replace. */
function normalise(
  upserts: DataStream<Change>,
  { table, columns, fields }: ScanNode,
  { state }: BuildContext,
): Operator {
  const key = columnKey(
    fields,
    table.primaryKey.map((index) => columns.indexOf(index)),
  );
  const current = new ValueStateDescriptor<Row>('row', state);
  const isSame = rowEquality(fields);
  return upserts
    .keyBy((change) => key(isInsert(change) ? change : change.before))
    .process<Change>((change, context, out) => {
      const stored = context.getState(current);
      const [before, after] = [stored.value() ?? null, afterOf(change)];
      stored.update(after);
      if (!before || !after || !isSame(before, after)) emit(out, before, after);
    });
}

function readStream(stream: DataStream<unknown>, node: ScanNode, context: BuildContext): Operator {
  const { table } = node;
  const stored = [...new Set(storedColumns(node))];
  const fields = stored.map((index) => table.columns[index].field);
  const readers = fields.map(({ name, type }) => fromJs(type, `The column ${name} of ${table.name}`));
  const types = fields.map((field) => field.type);
  const complete = compileRow(node, stored, types, context.session);
  const metadata = table.columns.flatMap(({ definition }) => (definition.kind === 'metadata' ? [definition] : []));
  const stray = metadata.find(({ key }) => key !== 'rowtime');
  if (stray) throw invalid("A stream's only metadata is 'rowtime'. Put the value into its records.", stray.name.at);
  const isTimestamp = fields.map(({ name }) => metadata.some((it) => it.name.text === name));
  const rowOf = (record: unknown, timestamp?: number): Row => {
    if (typeof record !== 'object' || record === null) {
      throw new SqlValueError(
        `The records of ${table.name} must be objects with a property for each column, unlike ${show(record)}.`,
      );
    }
    const row = readers.map((read, i) =>
      read(isTimestamp[i] ? timestamp : (record as Record<string, unknown>)[fields[i].name]),
    );
    return complete ? complete(row) : row;
  };
  const rows = isTimestamp.includes(true)
    ? stream.process<Change>((record, process, out) => out.collect(rowOf(record, process.timestamp())))
    : stream.map<Change>((record) => rowOf(record));
  return table.watermark && !table.watermark.fromSource
    ? rows.assignTimestampsAndWatermarks(watermarksOf(node, context))
    : rows;
}

export function buildScan(node: ScanNode, context: BuildContext): Operator {
  const { table } = node;
  if (table.stream) return readStream(table.stream, node, context);
  const { factory, context: tableContext, contextFor } = context.connectionOf(table);
  const { columns, complete } = planRead(node, context);
  const skipped = new SkippedInput(table.name);
  const scan = factory.scan?.(contextFor(node.fieldsRead, skipped), { columns });
  if (!scan) throw invalid(`${table.name} cannot be read.`, table.at);
  const read = scan.toRow?.bind(scan) ?? ((record: unknown) => record as Row);
  const rowOf = complete ? (record: unknown) => complete(read(record)) : read;
  const upsertOf = (record: unknown): Change =>
    scan.isDelete?.(record) ? { before: rowOf(record), after: null } : rowOf(record);
  const convert = scan.toUpdates
    ? updatesReader(scan.toUpdates.bind(scan), {
        columns,
        primaryKey: tableContext.primaryKey,
        complete,
        asUpserts: node.upserts,
      })
    : inPlace(node.upserts ? upsertOf : rowOf);
  const source = context.env.fromSource(converted(scan, convert, skipped), watermarksOf(node, context), table.name);
  const parallelism = parallelismIn(tableContext.options, 'scan.parallelism');
  if (parallelism !== undefined && scan.source.parallel) source.setParallelism(parallelism);
  if (scan.skipsRejected) skipReportedRejects(source);
  return node.upserts ? normalise(source, node, context) : source;
}
