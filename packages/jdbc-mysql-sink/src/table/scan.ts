import { inChunks, scanSource } from '@millrace/core/connector';
import type { ScanRequest, TableContext, TableScan } from '@millrace/sql';
import type { JdbcColumnValue } from '../connection/connection.js';
import { type JdbcConnectionOptions, readConnectionOptions } from '../connection/options.js';
import { JdbcClient } from '../jdbc-client.js';
import { quoteIdentifier, quoteTable } from '../statements/literals.js';
import { rowReader } from './columns.js';

export const PARTITION_OPTIONS = ['column', 'num', 'lower-bound', 'upper-bound'].map(
  (name) => `scan.partition.${name}`,
);

/** How many rows have been read, and the primary key of the last. */
interface Progress {
  readonly count: number;
  readonly key: readonly JdbcColumnValue[];
}

/** Flink's partitions together hold the rows between the bounds. One query reads them all. */
function partitionCondition({ options, columns }: TableContext): string[] {
  if (PARTITION_OPTIONS.every((key) => options.get(key) === undefined)) return [];
  const [name, , ...bounds] = PARTITION_OPTIONS.map((key) => options.require(key).trim());
  options.integer('scan.partition.num', 1);
  if (!/INT$|DECIMAL|FLOAT|DOUBLE/.test(columns.find((column) => column.name === name)?.type.kind ?? '')) {
    throw options.error(PARTITION_OPTIONS[0], `The option '${PARTITION_OPTIONS[0]}' must name a numeric column.`);
  }
  if (!bounds.every((bound) => /^-?\d{1,19}$/.test(bound)) || BigInt(bounds[0]) > BigInt(bounds[1])) {
    throw options.error(PARTITION_OPTIONS[2], "A partition's bounds must be whole numbers, the lower one first.");
  }
  return [`${quoteIdentifier(name)} BETWEEN ${bounds.join(' AND ')}`];
}

/** With checkpoints the rows are sorted, so that a restore can go on after a key or, without one, after a count. */
export function scanTable(table: TableContext, { columns }: ScanRequest, connection: JdbcConnectionOptions): TableScan {
  const { options, primaryKey } = table;
  const from = quoteTable(options.require('table-name'));
  const conditions = partitionCondition(table);
  const fetchSize = options.integer('scan.fetch-size', -(2 ** 31)) ?? 0;
  // One SELECT sees the same rows with or without a transaction around it.
  options.boolean('scan.auto-commit');
  const names = columns.map(({ name }) => quoteIdentifier(name));
  const keys = primaryKey.map(({ name }) => quoteIdentifier(name));
  const order = keys.length > 0 ? keys : names.map((name) => `CAST(${name} AS BINARY)`);
  const toRow = rowReader(columns);

  const select = (after: Progress | undefined, isSorted: boolean): string => {
    const where = after && keys.length > 0 ? [...conditions, `(${keys}) > (${keys.map(() => '?')})`] : conditions;
    return [
      `SELECT ${names.join() || 1} FROM ${from}`,
      where.length > 0 ? `WHERE ${where.join(' AND ')}` : '',
      isSorted && order.length > 0 ? `ORDER BY ${order}` : '',
      after && keys.length === 0 ? `LIMIT ${after.count}, ${Number.MAX_SAFE_INTEGER}` : '',
    ].join(' ');
  };

  const source = scanSource(
    readConnectionOptions(connection).store,
    async function* (after: Progress | undefined, context) {
      const client = new JdbcClient(connection);
      try {
        let count = after?.count ?? 0;
        const rows = client.stream(select(after, context.checkpointingEnabled || after !== undefined), after?.key);
        for await (const chunk of inChunks(rows, fetchSize > 0 ? fetchSize : context.batchSize)) {
          count += chunk.length;
          const key = primaryKey.map(({ name }) => chunk[chunk.length - 1][name]);
          yield { records: chunk.map(toRow), after: { count, key } };
        }
      } finally {
        await client.close();
      }
    },
  );
  return { source, bounded: true };
}
