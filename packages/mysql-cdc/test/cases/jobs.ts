import { TableEnvironment } from '@millrace/sql';
import { uniqueName } from '@millrace/testing/servers';
import { expect, it, onTestFinished } from 'vitest';
import { mysqlCdcSource } from '../../src/index.js';
import { mysqlCdcTableFactory } from '../../src/table/index.js';
import { environment, linesOf, PATIENCE, QUIET, scratchFolder } from '../support.js';

export function jobCases(db) {
  function tablesWith(table, columns, more = '') {
    const { host, port, user, password } = db.server;
    const tables = new TableEnvironment({ factories: [mysqlCdcTableFactory], environment: QUIET }).set(
      'table.local-time-zone',
      'UTC',
    );
    tables.executeSql(`CREATE TABLE t (${columns}) WITH ('connector' = 'mysql-cdc', 'hostname' = '${host}', 'port' = '${port}',
      'username' = '${user}', 'password' = '${password}', 'database-name' = 'millrace', 'table-name' = '${table}' ${more})`);
    return tables;
  }
  const ONCE = ", 'scan.startup.mode' = 'snapshot'";

  /** Follows a query until the test ends. */
  function follow(tables, query) {
    const result = tables.executeSql(query);
    const [lines, ending] = [[], new AbortController()];
    const reading = (async () => {
      for await (const { kind, row } of result.changes({ signal: ending.signal }))
        lines.push(`${kind} ${result.columns.map((it, i) => it.toText(row[i]))}`);
    })();
    onTestFinished(() => {
      ending.abort();
      return reading.catch(() => {});
    });
    return lines;
  }

  it('goes on from the checkpoint of a job that was stopped', async () => {
    const table = await db.createTable('id INT PRIMARY KEY');
    const [dir, changes] = [scratchFolder(), []];
    for (const id of [1, 2]) {
      await db.sql(`INSERT INTO ${table} VALUES (${id})`);
      const env = environment({ checkpoints: { dir } });
      env.fromSource(mysqlCdcSource({ url: db.server.url, table })).addSink((change) => void changes.push(change));
      const job = env.executeAsync();
      await Promise.race([job.result, expect.poll(() => changes.length, PATIENCE).toBe(id)]);
      await job.stop();
    }
    expect(linesOf(changes)).toEqual(['insert 1', 'insert 2']);
  });

  it('keeps a SQL aggregate over several tables up to date', async () => {
    const prefix = uniqueName();
    await db.sql(`CREATE TABLE ${prefix}_1 (id INT PRIMARY KEY, Amount DECIMAL(9, 2)); CREATE TABLE ${prefix}_2 LIKE ${prefix}_1;
      INSERT INTO ${prefix}_1 VALUES (1, 1.25)`);
    const columns =
      "id INT, amount DECIMAL(9, 2), shard STRING METADATA FROM 'table_name' VIRTUAL, PRIMARY KEY (id) NOT ENFORCED";
    const lines = follow(
      tablesWith(`${prefix}_[0-9]+`, columns, ", 'server-id' = '5400-5404'"),
      'SELECT MAX(RIGHT(shard, 1)), SUM(amount) FROM t',
    );
    await expect.poll(() => lines.at(-1), PATIENCE).toMatch(/ 1,1\.25$/);
    await db.sql(`INSERT INTO ${prefix}_2 VALUES (2, 2); UPDATE ${prefix}_1 SET Amount = 5`);
    await expect.poll(() => lines.at(-1), PATIENCE).toBe('+U 2,7.00');
    await db.sql(`DELETE FROM ${prefix}_2`);
    await expect.poll(() => lines.at(-1), PATIENCE).toBe('+U 1,5.00');
  });

  it('gives every change as a row of its own, with its kind', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, v INT');
    await db.sql(`INSERT INTO ${table} VALUES (1, 1)`);
    const columns = 'v INT, row_kind STRING METADATA VIRTUAL, op_ts TIMESTAMP_LTZ(3) METADATA VIRTUAL';
    const tables = tablesWith(table, columns, ", 'scan.read-changelog-as-append-only.enabled' = 'true'");
    const lines = follow(tables, 'SELECT row_kind, v, YEAR(op_ts) > 1970 FROM t');
    await expect.poll(() => lines.length, PATIENCE).toBe(1);
    await db.sql(`UPDATE ${table} SET v = 2; DELETE FROM ${table}`);
    await expect.poll(() => lines, PATIENCE).toEqual(['+I +I,1,FALSE', '+I -U,1,TRUE', '+I +U,2,TRUE', '+I -D,2,TRUE']);
  });

  it("converts to SQL's types, with times in server-time-zone", async () => {
    const table =
      await db.createTable(`id BIGINT UNSIGNED PRIMARY KEY, flag TINYINT(1), f FLOAT, day DATE, zero DATE, t TIME,
      wall DATETIME(6), a TIMESTAMP(6) NULL, b TIMESTAMP(3) NULL, tags SET('x', 'y'), bytes BLOB`);
    await db.sql(`SET sql_mode = ''; INSERT INTO ${table} VALUES (18446744073709551615, 1, 1.1, '2024-02-29', '0000-00-00', '01:02:03',
      '2024-01-01 00:00:00.000001', '2024-01-01 00:00:00.000001', '2024-01-01 20:00:00.5', 'x,y', 'hi')`);
    const columns = `id DECIMAL(20, 0), flag BOOLEAN, f FLOAT, \`day\` DATE, zero DATE, t TIME, wall TIMESTAMP(6), a TIMESTAMP_LTZ(6),
      b TIMESTAMP(3), tags ARRAY<STRING>, \`bytes\` STRING`;
    const lines = follow(
      tablesWith(table, columns, `${ONCE}, 'server-time-zone' = 'Asia/Shanghai'`),
      'SELECT * FROM t',
    );
    await expect
      .poll(() => lines, PATIENCE)
      .toEqual([
        '+I 18446744073709551615,TRUE,1.1,2024-02-29,,01:02:03,2024-01-01 00:00:00.000001,2024-01-01 00:00:00.000001,2024-01-02 04:00:00.500,[x, y],hi',
      ]);
  });

  it('ends after a snapshot alone, and refuses a column that no table has', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, amount INT');
    await db.sql(`INSERT INTO ${table} VALUES (1, 2), (3, 4)`);
    expect(await tablesWith(table, 'amount INT', ONCE).executeSql('SELECT SUM(amount) AS total FROM t').rows()).toEqual(
      [{ total: 6 }],
    );
    await expect(tablesWith(table, 'amuont INT', ONCE).executeSql('SELECT * FROM t').rows()).rejects.toThrow(
      'Did you mean amount?',
    );
  });
}
