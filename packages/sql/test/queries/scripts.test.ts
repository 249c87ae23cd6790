// What other people's scripts use, where Flink's answers cannot be recorded: modules, sinks, look-ups, sockets and jobs.
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { modernOptions } from '../../src/catalog/legacy-options.js';
import { scalarFunction, TableEnvironment } from '../../src/index.js';
import { fileTable, sessionWith } from '../files.js';
import { applied, changelog, memoryTables, table } from './tables.js';

const TWICE = "{ kind: 'scalar', arguments: ['INT'], returns: 'INT', eval: (n) => 2 * n }";
const MODULES = {
  'f.mjs': `export const twice = ${TWICE}; export const untyped = (n) => n; await 0;`,
  'f.cjs': `exports.twice = ${TWICE};`,
};

describe('CREATE FUNCTION', () => {
  it.each([1, 2])(
    'imports a module, in workers too (parallelism %i)',
    async (parallelism) => {
      const { rows } = sessionWith(MODULES, () => ({ parallelism }));
      const query = 'SELECT SUM(double_of(n)) FROM (VALUES (1), (2)) AS v (n) GROUP BY double_of(n) > 0';
      expect(await rows(`CREATE TEMPORARY FUNCTION double_of AS './f.mjs#twice'; ${query}`)).toEqual([['6']]);
    },
    60_000,
  );

  it('requires a module where it cannot wait', async () => {
    const { tables } = sessionWith(MODULES);
    tables.executeSql("CREATE FUNCTION f AS 'f.cjs#twice' LANGUAGE JAVASCRIPT");
    expect(await tables.executeSql('SELECT f(4) AS n').rows()).toEqual([{ n: 8 }]);
  });

  it.each(['count_char', 'countChar'])("takes the program's %s for a Java class", async (name) => {
    const { tables, rows } = sessionWith();
    tables.createFunction(name, scalarFunction({ arguments: [], returns: 'INT', eval: () => 7 }));
    expect(
      await rows("CREATE FUNCTION count_char AS 'com.example.Count' USING JAR 'a.jar'; SELECT count_char()"),
    ).toEqual([['7']]);
  });

  it.each([
    ["f AS 'com.example.F'", /Java function f\..*--functions.*createFunction\('f'/],
    ["f AS 'tools.f' LANGUAGE PYTHON", /Python function f\./],
    ["f AS './f.mjs#twcie'", /no export twcie\. Did you mean twice/],
    ["f AS './f.mjs#untyped'", /scalarFunction\(\)/],
    ["f AS './none.mjs#f'", /Cannot load the module of '.\/none.mjs#f'/],
    ["f AS './f.mjs#twice'; CREATE FUNCTION F AS './f.mjs#twice'", /exists already/],
  ])('says what is wrong with %s', async (rest, message) => {
    await expect(sessionWith(MODULES).rows(`CREATE FUNCTION ${rest}`)).rejects.toThrow(message);
  });
});

describe('legacy options', () => {
  const modern = (options) => {
    const given = Object.entries(options).map(([key, value]) => ({ key, value }));
    return Object.fromEntries(modernOptions(given).map(({ key, value }) => [key, value]));
  };

  it("get today's names", () => {
    const kafka = {
      'connector.type': 'kafka',
      'connector.version': 'universal',
      'connector.topic': 't',
      'connector.startup-mode': 'specific-offsets',
      'connector.specific-offsets.0.partition': '0',
      'connector.specific-offsets.0.offset': '42',
      'connector.properties.0.key': 'bootstrap.servers',
      'connector.properties.0.value': 'broker:9092',
      'update-mode': 'append',
      'format.type': 'csv',
      'format.derive-schema': 'true',
      'format.field-delimiter': ';',
    };
    expect(modern(kafka)).toEqual({
      connector: 'kafka',
      topic: 't',
      'scan.startup.mode': 'specific-offsets',
      'scan.startup.specific-offsets': 'partition:0,offset:42',
      'properties.bootstrap.servers': 'broker:9092',
      'properties.auto.offset.reset': 'latest',
      format: 'csv',
      'csv.field-delimiter': ';',
    });
    const jdbc = { 'connector.type': 'jdbc', 'connector.table': 't', 'connector.write.flush.max-rows': '1' };
    expect(modern(jdbc)).toEqual({ connector: 'jdbc', 'table-name': 't', 'sink.buffer-flush.max-rows': '1' });
  });

  it("read and write the older JSON format's timestamps", async () => {
    const line = '{"ts":"2017-11-26T01:00:00.5Z"}\n';
    const { dir, rows } = sessionWith({ 'in.json': line });
    const legacy = (name, path) =>
      `CREATE TABLE ${name} (ts TIMESTAMP(3)) WITH ('connector.type' = 'filesystem', 'connector.path' = '${path}', 'format.type' = 'json');`;
    const script = `${legacy('a', 'in.json')} ${legacy('b', 'out')} INSERT INTO b SELECT * FROM a; SELECT * FROM b`;
    expect(await rows(script)).toEqual([['2017-11-26 01:00:00.500']]);
    expect(
      readFileSync(
        join(
          dir,
          'out',
          readdirSync(join(dir, 'out')).find((name) => name.startsWith('part-')),
        ),
        'utf8',
      ),
    ).toBe(line);
  });

  it("give a JDBC table without a primary key the query's", async () => {
    let key: string[];
    const jdbc = {
      identifier: 'jdbc',
      sink({ primaryKey }) {
        key = primaryKey.map(({ name }) => name);
        return { accepts: 'upserts', sink: { invoke() {} } };
      },
    };
    await new TableEnvironment({ factories: [jdbc] }).executeScript(`
      CREATE TABLE totals (n BIGINT, page STRING) WITH ('connector.type' = 'jdbc');
      EXPLAIN INSERT INTO totals SELECT COUNT(*), p FROM (VALUES ('a')) AS v (p) GROUP BY p`);
    expect(key).toEqual(['page']);
  });
});

it("accepts, renames or refuses the options that only Flink's connector has", () => {
  const seen = [];
  const store = {
    identifier: 'store',
    optionalOptions: ['delivery'],
    ignoredOptions: ['pool.*'],
    unsupportedOptions: ['kerberos'],
    optionAliases: { semantic: 'delivery' },
    sink({ options }) {
      seen.push(options.get('delivery'));
      return { accepts: 'inserts', sink: { invoke() {} } };
    },
  };
  const tables = new TableEnvironment({ factories: [store] });
  tables.executeSql("CREATE TABLE t (n INT) WITH ('connector' = 'store', 'pool.size' = '4', 'semantic' = 'once')");
  tables.executeSql('EXPLAIN INSERT INTO t VALUES (1)');
  expect(seen).toEqual(['once']);
  expect(() => tables.executeSql("EXPLAIN INSERT INTO t /*+ OPTIONS('kerberos' = 'x') */ VALUES (1)")).toThrow(
    /'kerberos' is valid Flink SQL/,
  );
});

describe('a look-up into a file', () => {
  const FILES = { 'orders.csv': '1,a\n2,b\n3,a\n', 'names.csv': 'a,Ann\nc,Cy\na,Al\n' };
  const TABLES =
    fileTable('o', 'id INT, k STRING, pt AS PROCTIME()', 'orders.csv') +
    fileTable('d', 'k STRING, name STRING, own AS PROCTIME()', 'names.csv');
  const lookUp = (from, time) =>
    `${TABLES} SELECT x.id, d.name FROM ${from} LEFT JOIN d FOR SYSTEM_TIME AS OF ${time} ON x.k = d.k`;

  it.each([
    ['the left input', 'o AS x', 'x.pt'],
    ['the right table', 'o AS x', 'd.own'],
    ['a call', 'o AS x', 'PROCTIME()'],
    ['a column that has passed a join', '(SELECT a.* FROM o a JOIN o b ON a.id = b.id) AS x', 'x.pt'],
    ['one that has passed an aggregate', '(SELECT id, k, MAX(pt) AS pt FROM o GROUP BY id, k) AS x', 'x.pt'],
  ])('takes the processing time of %s', async (_, from, time) => {
    const rows = await sessionWith(FILES).rows(lookUp(from, time));
    expect(rows.map(String).sort()).toEqual(['1,Al', '1,Ann', '2,', '3,Al', '3,Ann']);
  });

  it('takes no other timestamp for one', async () => {
    const script = lookUp('(SELECT *, NOW() AS t FROM o) AS x', 'x.t');
    await expect(sessionWith(FILES).rows(script)).rejects.toThrow(/needs a time attribute/);
  });

  it('reports the rows that it skips', async () => {
    const { rows, warnings } = sessionWith({ ...FILES, 'names.csv': 'a,Ann\na,b,c\n' });
    await rows(lookUp('o AS x', 'x.pt').replace('JOIN d', "JOIN d /*+ OPTIONS('csv.ignore-parse-errors' = 'true') */"));
    expect(warnings.at(-1)).toMatch(/Table d: Skipped 1 row/);
  });
});

it('reads a socket', async () => {
  const server = createServer((client) => client.end('1,a\r\nx,y,z\n2,b')).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { rows, warnings } = sessionWith();
  const script = `CREATE TABLE t (n INT, s STRING) WITH ('connector' = 'socket', 'hostname' = '127.0.0.1',
    'port' = '${server.address().port}', 'format' = 'csv', 'csv.ignore-parse-errors' = 'true'); SELECT * FROM t`;
  expect(await rows(script)).toEqual([
    ['1', 'a'],
    ['2', 'b'],
  ]);
  expect(warnings[0]).toMatch(/record 2/);
});

it.each([
  ['json', '[{"n":1},{"n":2}]\n{"n":3}', ['1', '2', '3']],
  ['debezium-json', '{"op":"c","after":{"n":1}}\n{"op":"u","before":{"n":1},"after":{"n":2}}', ['2']],
])('reads %s from a socket', async (format, text, expected) => {
  const server = createServer((client) => client.end(text)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const result = await memoryTables().tables.executeScript(`CREATE TABLE t (n INT) WITH ('connector' = 'socket',
    'hostname' = '127.0.0.1', 'port' = '${server.address().port}', 'format' = '${format}'); SELECT * FROM t`);
  expect(applied(await changelog(result))).toEqual(expected);
});

it('inserts a TIMESTAMP into a DATE and a TIME', async () => {
  const { tables, written } = memoryTables();
  const stamp = "TIMESTAMP '2024-02-29 23:59:58'";
  await tables.executeScript(`${table('t', 'd DATE, c TIME')} INSERT INTO t VALUES (${stamp}, ${stamp})`);
  expect(written.t).toEqual(['+I 2024-02-29 23:59:58']);
});

it('gives workers the databases and the altered tables of the session', async () => {
  const { rows } = sessionWith({ 'n.csv': '1,2\n' }, () => ({ parallelism: 2 }));
  const script = `ADD JAR 'connector.jar'; CREATE DATABASE a; USE a; ${fileTable('t', 'x INT', 'n.csv')}
    ALTER TABLE t ADD y INT; ALTER TABLE t RENAME TO u; SELECT y, CURRENT_DATABASE() FROM a.u`;
  expect(await rows(script)).toEqual([['2', 'a']]);
}, 60_000);

it("takes a stream's own timestamps and watermarks, and shows the current one", async () => {
  const env = new StreamExecutionEnvironment({ handleSignals: false });
  const tables = TableEnvironment.create(env);
  const stream = env
    .fromData({ ms: 5000 }, { ms: 9000 }, { ms: 2000 })
    .assignTimestampsAndWatermarks({ timestamp: ({ ms }) => ms, outOfOrderness: 999 });
  tables.fromDataStream(
    't',
    stream,
    "ms INT, ts TIMESTAMP_LTZ(3) METADATA FROM 'rowtime', WATERMARK FOR ts AS SOURCE_WATERMARK()",
  );
  const query =
    'SELECT ts, CURRENT_WATERMARK(ts) AS w FROM t WHERE CURRENT_WATERMARK(ts) IS NULL OR ts > CURRENT_WATERMARK(ts)';
  expect(await tables.executeSql(query).rows()).toEqual([
    { ts: new Date(5000), w: null },
    { ts: new Date(9000), w: new Date(4000) },
  ]);
});

it('lists jobs, and stops one with a savepoint', async () => {
  const { dir, rows } = sessionWith({}, (dir) => ({ checkpoints: { dir: join(dir, 'state') } }));
  const jobs = await rows(`SET 'pipeline.name' = 'copy'; SET 'execution.checkpointing.savepoint-dir' = 'saved';
    CREATE TABLE a (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '10');
    CREATE TABLE b (n INT) WITH ('connector' = 'blackhole');
    INSERT INTO b SELECT * FROM a; STOP JOB '1' WITH SAVEPOINT; SHOW JOBS`);
  expect(jobs).toEqual([['1', 'copy', 'STOPPED', expect.stringMatching(/^\d{4}-/)]]);
  expect(existsSync(join(dir, 'saved')) && readdirSync(join(dir, 'saved'))).toEqual([
    expect.stringMatching(/^savepoint-1-/),
  ]);
  await expect(rows("STOP JOB 'copy'")).rejects.toThrow(/No job with the id or name 'copy' is running/);
});
