import { dumpMysql, loadMysql } from '../../../scripts/stored-format/dumps.mjs';
import { describeHeldWrites } from '../../../scripts/stored-format/held-writes.mjs';
import { JdbcSink } from '../src/index.js';
import { bindAll, useDatabase } from './fixture.js';

const db = useDatabase('mysql');

const COLUMNS = 'id INT, part VARCHAR(20), bytes VARBINARY(4), big BIGINT, moment DATETIME(3), absent INT';
const NAMES = COLUMNS.split(', ').map((column) => column.split(' ')[0]);
const valuesOf = (n) => [n, `it's \\ ${n % 2}`, Buffer.of(0, 255, n), 2n ** 60n + BigInt(n), new Date(n), null];

/** `sinkTo` gets the lane's table and the options. */
const storeWith = (key, sinkTo) => (name) => {
  const [tables, commitTable] = [[], `${name}_commits`];
  return {
    create(lanes) {
      tables.push(...lanes.map((lane) => `${name}_${lane}`));
      return db.query(tables.map((table) => `CREATE TABLE ${table} (${COLUMNS}${key})`).join(';'));
    },
    sink: (lane, options) => sinkTo(`${name}_${lane}`, { commitTable, ...options }),
    read: (lane) => db.query(`SELECT * FROM ${name}_${lane} ORDER BY id`),
    dump: () => dumpMysql(db.query, [...tables, commitTable]),
    load: (dump) => loadMysql(db.query, dump),
  };
};

describeHeldWrites(import.meta.url, 'held-writes', {
  statement: storeWith('', (table, options) =>
    JdbcSink.sink(
      `INSERT INTO ${table} VALUES (?, ?, ?, ?, ?, ?)`,
      (statement, n) => bindAll(statement, valuesOf(n)),
      { url: db.url },
      options,
    ),
  ),
  // Every third record deletes the row of the one before it.
  table: storeWith(', PRIMARY KEY (id, part)', (table, options) =>
    JdbcSink.table({
      url: db.url,
      table,
      columns: NAMES,
      primaryKey: ['id', 'part'],
      toRow: (n) => valuesOf(n % 3 === 0 ? n - 1 : n),
      isDelete: (n) => n % 3 === 0,
      ...options,
    }),
  ),
});
