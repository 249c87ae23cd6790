import { inChunks, scanSource } from '@millrace/core/connector';
import type { ScanRequest, TableContext, TableScan } from '@millrace/sql';
import { type JdbcConnectionOptions, readConnectionOptions } from '../connection/options.js';
import { JdbcClient } from '../jdbc-client.js';
import { describeColumns, describeColumnsQuery } from '../read/describe-columns.js';
import { quoteIdentifier, quoteTable } from '../statements/literals.js';
import { rowReader } from './columns.js';
import { conditionAfter, type KeyColumn, keyColumn, type ScanPosition } from './scan-position.js';

export const PARTITION_OPTIONS = ['column', 'num', 'lower-bound', 'upper-bound'].map(
  (name) => `scan.partition.${name}`,
);

/** The alias under which the exact form of a key column is read. */
const exactName = (index: number): string => `millrace key ${index}`;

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
  const { store, zone } = readConnectionOptions(connection);
  const toRow = rowReader(columns);

  const readKeys = async (client: JdbcClient): Promise<KeyColumn[]> => {
    if (primaryKey.length === 0) return [];
    const columnOf = describeColumns((await client.query(describeColumnsQuery(from))).map(Object.values));
    return primaryKey.map(({ name }) => keyColumn(quoteIdentifier(name), columnOf(name)));
  };

  /** `keys` is undefined if the rows may come in any order. */
  const select = (keys: readonly KeyColumn[] | undefined, after: ScanPosition | undefined): string => {
    const resumed = after && keys && conditionAfter(after, keys, zone);
    const where = resumed ? [...conditions, resumed] : conditions;
    const exact = keys?.map((key, i) => `${key.exact} AS ${quoteIdentifier(exactName(i))}`) ?? [];
    const order = keys?.length ? keys.map(({ name }) => name) : names.map((name) => `CAST(${name} AS BINARY)`);
    return [
      `SELECT ${[...names, ...exact].join() || 1} FROM ${from}`,
      where.length > 0 ? `WHERE ${where.join(' AND ')}` : '',
      keys && order.length > 0 ? `ORDER BY ${order}` : '',
      after && !resumed ? `LIMIT ${after.count}, ${Number.MAX_SAFE_INTEGER}` : '',
    ].join(' ');
  };

  const source = scanSource(store, async function* (after: ScanPosition | undefined, context) {
    const client = new JdbcClient(connection);
    try {
      const keys = context.checkpointingEnabled || after ? await readKeys(client) : undefined;
      let count = after?.count ?? 0;
      for await (const chunk of inChunks(
        client.stream(select(keys, after)),
        fetchSize > 0 ? fetchSize : context.batchSize,
      )) {
        count += chunk.length;
        const exact = keys?.map((_, i) => chunk[chunk.length - 1][exactName(i)]);
        yield { records: chunk.map(toRow), after: { count, exact } };
      }
    } finally {
      await client.close();
    }
  });
  return { source, bounded: true };
}
