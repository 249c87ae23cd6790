// Whatever the batch size, a table must end as if each write had gone alone, in order.
import { TableEnvironment } from '@millrace/sql';
import { uniqueName } from '@millrace/testing/servers';
import fc from 'fast-check';
import { createConnection } from 'mysql2/promise';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { JdbcSink } from '../src/index.js';
import { jdbcTableFactory } from '../src/table/index.js';
import { useDatabase, write } from './fixture.js';

const NUMBERS = [1, 2, 3, 9];
const WORDS = [
  'a',
  'A',
  'a ',
  'b',
  'Łódź',
  'Lodz',
  'Søren',
  'Soren',
  'カナ',
  'かな',
  '页',
  '1',
  '1 ',
  '01',
  'ß',
  'ss',
  'abc',
  'abd',
];
const INT_KEY = 'k INT PRIMARY KEY, v INT';
/** Shows whether a row has been deleted and inserted again. */
const UNWRITTEN = 'untouched INT DEFAULT 0';

/** `$` stands for the table's name. Every shape has the columns k and v. */
const SHAPES = {
  'one key': { columns: INT_KEY, keys: [...NUMBERS, 1.2, '02'], seed: 'INSERT INTO $ VALUES (1, 1, 1), (2, 2, 2)' },
  'a second unique key': { columns: `${INT_KEY} UNIQUE`, seed: 'INSERT INTO $ VALUES (9, 1, 1)' },
  'a foreign key to itself': { columns: `${INT_KEY}, FOREIGN KEY (v) REFERENCES $ (k)` },
  'a cascade to itself': { columns: `${INT_KEY}, FOREIGN KEY (v) REFERENCES $ (k) ON DELETE CASCADE` },
  'children in another table': {
    columns: INT_KEY,
    more: 'CREATE TABLE $_more (a INT, b INT, FOREIGN KEY (a) REFERENCES $ (k) ON DELETE CASCADE, FOREIGN KEY (b) REFERENCES $ (k))',
    seed: 'INSERT INTO $ VALUES (1, 1, 1), (2, 2, 2), (9, 9, 9); INSERT INTO $_more VALUES (9, 1), (1, 2)',
  },
  'a trigger': {
    columns: INT_KEY,
    more: `CREATE TABLE $_more (log TEXT); CREATE TRIGGER $_log BEFORE INSERT ON $ FOR EACH ROW
      UPDATE $_more SET log = CONCAT(log, ' ', NEW.k)`,
    seed: "INSERT INTO $_more VALUES ('')",
  },
  'the default collation': { columns: 'k VARCHAR(9) PRIMARY KEY, v INT', keys: WORDS },
  'a Unicode collation': { columns: 'k CHAR(9) COLLATE utf8mb4_unicode_520_ci PRIMARY KEY, v INT', keys: WORDS },
  'a binary collation': { columns: 'k VARCHAR(9) COLLATE utf8mb4_bin PRIMARY KEY, v INT', keys: WORDS },
  'a Roman collation': { columns: 'k CHAR(1) COLLATE utf8mb4_roman_ci PRIMARY KEY, v INT', keys: ['i', 'j', 'u', 'v'] },
  'a key on a prefix': { columns: 'k VARCHAR(9), v INT, PRIMARY KEY (k(2))', keys: ['ab', 'abc', 'abd', 'b'] },
  'a rounded time': {
    columns: 'k DATETIME PRIMARY KEY, v INT',
    keys: ['00', '00.000', '00.2', '00.7', '01'].map((seconds) => `2024-01-01 00:00:${seconds}`),
  },
};

const writesTo = ({ keys = NUMBERS }) =>
  fc.array(
    fc.record({
      k: fc.constantFrom(...keys),
      v: fc.constantFrom(null, ...NUMBERS),
      deletes: fc.constantFrom(false, false, true),
    }),
    { minLength: 12, maxLength: 40 },
  );

describe.each(['mysql-8.4', 'mariadb'])('%s', (server) => {
  const db = useDatabase(server);
  let connection;
  beforeAll(async () => {
    connection = await createConnection({
      uri: db.url,
      multipleStatements: true,
      dateStrings: true,
      ssl: { rejectUnauthorized: false },
    });
  });
  afterAll(() => connection.end());

  const sinkOptions = (table) => ({
    url: db.url,
    table,
    columns: ['k', 'v'],
    primaryKey: ['k'],
    isDelete: (it) => it.deletes,
  });

  async function oneByOne(table, writes) {
    for (const { k, v, deletes } of writes) {
      const sql = deletes
        ? `DELETE FROM ${table} WHERE k = ?`
        : `INSERT INTO ${table} (k, v) VALUES (?, ?) ON DUPLICATE KEY UPDATE v = VALUES(v)`;
      await connection.query(sql, [k, v]).catch((error) => expect(error.sqlState).toBe('23000'));
    }
  }

  it.each(Object.keys(SHAPES))('leaves a table with %s as single writes would', async (name) => {
    const { columns, more, seed } = SHAPES[name];
    const table = uniqueName();
    const run = (sql) => connection.query(sql.replaceAll('$', table));
    await run(`CREATE TABLE $ (${columns}, ${UNWRITTEN}); ${more ?? ''}`);
    const tables = more ? ['$', '$_more'] : ['$'];
    const contents = () =>
      Promise.all(
        tables.map(async (it) => (await run(`SELECT * FROM ${it}`))[0].map((row) => JSON.stringify(row)).sort()),
      );
    const reset = `SET foreign_key_checks = 0; ${tables.map((it) => `DELETE FROM ${it};`).join('')} SET foreign_key_checks = 1; ${seed ?? ''}`;

    const property = fc.asyncProperty(
      writesTo(SHAPES[name]),
      fc.constantFrom(7, 5000),
      fc.boolean(),
      async (writes, batchSize, coalesces) => {
        await run(`${reset}`);
        await run('BEGIN');
        await oneByOne(table, writes);
        const expected = await contents();
        await run('ROLLBACK');
        const create = coalesces ? JdbcSink.coalescingTable : JdbcSink.table;
        await write(writes, create({ ...sinkOptions(table), batchSize, onDeadLetter() {} }));
        expect(await contents()).toEqual(expected);
      },
    );
    await fc.assert(property, { seed: 15, numRuns: Number(process.env.MILLRACE_TEST_RUNS ?? 8), endOnFailure: true });
  });

  it('keeps the row that takes over a unique value from one that is deleted', async () => {
    const table = await db.createTable('k INT PRIMARY KEY, v VARCHAR(9) UNIQUE');
    await db.query(`INSERT INTO ${table} VALUES (9, 'a@x')`);
    await write(
      [
        { k: 9, deletes: true },
        { k: 1, v: 'a@x' },
      ],
      JdbcSink.table(sinkOptions(table)),
    );
    expect(await db.query(`SELECT * FROM ${table}`)).toEqual([['1', 'a@x']]);
  });

  it('lets the last value win in SQL, among keys that the collation takes for equal', async () => {
    const table = await db.createTable('k VARCHAR(9) PRIMARY KEY, v INT');
    const tables = new TableEnvironment({ factories: [jdbcTableFactory] });
    await tables.executeScript(`
      CREATE TABLE t (k STRING, v INT, PRIMARY KEY (k) NOT ENFORCED)
      WITH ('connector' = 'jdbc', 'url' = '${db.url}', 'table-name' = '${table}');
      INSERT INTO t VALUES ('a', 1), ('A', 2), ('a', 3), ('é', 4), ('e', 5), ('é', 6)`);
    expect(await db.query(`SELECT * FROM ${table} ORDER BY v`)).toEqual([
      ['a', '3'],
      ['é', '6'],
    ]);
  });

  it('still sorts and merges a batch where that is safe', async () => {
    const table = await db.createTable('k VARCHAR(9), v DATETIME, PRIMARY KEY (k, v)');
    const writes = Array.from({ length: 100 }, (_, i) => ({ k: `页${i % 5}`, v: new Date(0), deletes: i % 5 > 2 }));
    const metrics = await write(writes, JdbcSink.coalescingTable({ ...sinkOptions(table), primaryKey: ['k', 'v'] }));
    expect(metrics.total('sinkRecordsWritten')).toBe(5);
    expect((await db.query(`SELECT k FROM ${table}`)).flat()).toEqual(['页0', '页1', '页2']);
  });
});
