import { StreamExecutionEnvironment } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { uniqueName } from '@millrace/testing/servers';
import { describe, expect, it } from 'vitest';
import { JdbcLookup, JdbcSink } from '../src/index.js';
import { jdbcTableFactory } from '../src/table/index.js';
import { bindAll, useDatabase, write } from './fixture.js';

describe.each(['mysql', 'mysql-8.4', 'mariadb'])('%s', (server) => {
  const db = useDatabase(server);

  it.each([
    ['the URL', (url) => ({ url: `${url}?sessionVariables=sql_mode='ANSI'` })],
    ['a set-up statement', (url) => ({ url, setup: ["SET sql_mode = ''"] })],
  ])('cuts no value to fit, although %s sets another sql_mode', async (_, connection) => {
    const table = await db.createTable('text VARCHAR(3), n TINYINT');
    const letters = [];
    const sink = JdbcSink.sink(`INSERT INTO ${table} VALUES (?, ?)`, bindAll, connection(db.url), {
      onDeadLetter: ({ record }) => letters.push(record),
    });
    await write(
      [
        ['abcdefgh', 1],
        ['abc', 1000],
        ['ok', 1],
      ],
      sink,
    );
    expect(letters).toEqual([
      ['abcdefgh', 1],
      ['abc', 1000],
    ]);
    expect(await db.query(`SELECT * FROM ${table}`)).toEqual([['ok', '1']]);
  });

  it('leaves sql_mode alone with jdbcCompliantTruncation=false', async () => {
    const table = await db.createTable('text VARCHAR(3)');
    const url = `${db.url}?sessionVariables=sql_mode='ANSI'&jdbcCompliantTruncation=false`;
    await write([['abcdefgh']], JdbcSink.sink(`INSERT INTO ${table} VALUES (?)`, bindAll, { url }));
    expect(await db.query(`SELECT * FROM ${table}`)).toEqual([['abc']]);
  });

  it('retries a read-only transaction on a new connection', async () => {
    const [table, counter] = [await db.createTable('n INT'), uniqueName()];
    await db.query(`CREATE TABLE ${counter} (n INT); INSERT INTO ${counter} VALUES (0)`);
    // The first two sessions are read-only, as on a server that is about to be promoted.
    const variable = server === 'mariadb' ? 'tx_read_only' : 'transaction_read_only';
    const setup = [`UPDATE ${counter} SET n = n + 1`, `SET SESSION ${variable} = (SELECT n <= 2 FROM ${counter})`];
    const metrics = await write(
      [[1]],
      JdbcSink.sink(`INSERT INTO ${table} VALUES (?)`, bindAll, { url: db.url, setup }),
    );
    expect(metrics.total('sinkRetries')).toBe(2);
    expect(await db.query(`SELECT * FROM ${table}`)).toEqual([['1']]);
  });

  it.each([
    ['VARCHAR(9) CHARACTER SET utf8mb3', '?', ['😀']],
    ['VARCHAR(9) CHARACTER SET latin1', '?', ['😀', '页']],
    ['DATE', '2024-02-29', ['', 'soon', '2024-02-30']],
  ])(
    'finds no row of %s for a key that it cannot hold, and still finds the others',
    async (type, stored, impossible) => {
      const table = await db.createTable(`k ${type} PRIMARY KEY, n INT`);
      await db.query(`INSERT INTO ${table} VALUES ('${stored}', 7)`);
      const lookup = JdbcLookup.row({ url: db.url, table, keyColumns: ['k'] });
      const found = [];
      const env = new StreamExecutionEnvironment();
      env
        .fromCollection([stored, ...impossible, stored])
        .mapAsync(
          lookup.enrich(
            (key) => key,
            (_, row) => [row?.n],
          ),
        )
        .addSink(([n]) => void found.push(n));
      await env.execute();
      expect(found).toEqual([7, ...impossible.map(() => undefined), 7]);
    },
  );

  it.each([
    ["ENUM('small', 'medium', 'large')", 'STRING', ["'large'", "'small'", "'medium'"]],
    ["SET('z', 'a')", 'STRING', ["'a'", "'z'", "'z,a'"]],
    ['FLOAT', 'FLOAT', [0.1, 1.1, 1.1000001, 16777216, 16777218]],
    ['FLOAT(7, 2)', 'FLOAT', [0.1, 0.7, 1.1]],
    ['DECIMAL(30, 2)', 'DECIMAL(30, 2)', ['9007199254740992.01', '9007199254740992.02', '-1']],
    ['BIT(9)', 'BYTES', [1, 255, 256]],
    ['TIME(1)', 'TIME(1)', ["'09:00:00.5'", "'09:00:00.6'", "'10:00:00'"]],
    ['DATETIME(6)', 'TIMESTAMP(6)', ["'2024-01-01 00:00:00.000001'", "'2024-01-01 00:00:00.000002'", "'1999-01-01'"]],
    ['TIMESTAMP(3)', 'TIMESTAMP(3)', ["'2024-01-01 00:00:00.001'", "'2024-01-01 00:00:00.002'"]],
  ])('reads each row once when a scan by a key of %s is restored after every row', async (type, declared, values) => {
    const table = await db.createTable(`k ${type}, id INT, PRIMARY KEY (k, id)`);
    const count = 2 * values.length;
    await db.query(
      `INSERT INTO ${table} VALUES ${Array.from({ length: count }, (_, id) => `(${values[id >> 1]}, ${id})`)}`,
    );
    let source;
    const scan = (...request) => {
      const planned = jdbcTableFactory.scan(...request);
      source = planned.source;
      return planned;
    };
    const tables = new TableEnvironment({ factories: [{ ...jdbcTableFactory, scan }] });
    tables.executeSql(`CREATE TABLE t (k ${declared}, id INT, PRIMARY KEY (k, id) NOT ENFORCED)
      WITH ('connector' = 'jdbc', 'url' = '${db.url}?sslMode=DISABLED&allowPublicKeyRetrieval=true', 'table-name' = '${table}', 'scan.fetch-size' = '1')`);
    tables.executeSql('EXPLAIN SELECT * FROM t');

    const ids = [];
    for (let restored = new Map(), batch; ids.length <= count && batch?.status !== 'finished'; ) {
      const reader = await source.open({ subtaskIndex: 0, checkpointingEnabled: true, restored });
      batch = await reader.read();
      await reader.close();
      ids.push(...batch.records.map(([, id]) => id));
      restored = new Map([[batch.split, batch.position]]);
    }
    expect(ids.sort((a, b) => a - b)).toEqual(Array.from({ length: count }, (_, id) => id));
  });
});
