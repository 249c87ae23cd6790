import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { aggregateFunction, scalarFunction, TableEnvironment, tableFunction } from '../../src/index.js';
import { memoryTables, randomRows, TIME, table } from './tables.js';

const CLICKS = table('clicks', `page STRING, visitor INT, ${TIME}`, "'password' = 'hunter2'");

async function session(script = '') {
  const { tables } = memoryTables({ clicks: [{ page: 'a/b', visitor: 1, s: 1 }] });
  await tables.executeScript(CLICKS + script);
  return { tables, values: (sql) => tables.executeSql(sql).finalRows() };
}

function scratch() {
  const dir = mkdtempSync(join(tmpdir(), 'sql-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}

describe('statements', () => {
  it('creates, lists and drops tables and views', async () => {
    const { tables, values } = await session('CREATE TEMPORARY VIEW pages (p) AS SELECT page FROM clicks');
    expect(await values('SHOW TABLES')).toEqual([['clicks'], ['pages']]);
    expect(await values("SHOW TABLES NOT LIKE 'c%'")).toEqual([['pages']]);
    expect(await values('DESCRIBE pages')).toEqual([['p', 'STRING', 'TRUE', null, null, null]]);
    expect((await values('DESCRIBE clicks'))[3]).toEqual([
      't',
      'TIMESTAMP_LTZ(3) *ROWTIME*',
      'TRUE',
      null,
      'AS TO_TIMESTAMP_LTZ(s, 0)',
      "t - INTERVAL '2' SECOND",
    ]);
    expect(() => tables.executeSql(CLICKS)).toThrow(/exists already/);
    expect(() => tables.executeSql('DROP VIEW pages')).toThrow(/DROP TEMPORARY VIEW/);
    await tables.executeScript('DROP TEMPORARY VIEW pages; DROP TABLE clicks; DROP TABLE IF EXISTS clicks');
    expect(await values('SHOW TABLES')).toEqual([]);
  });

  it('hides passwords', async () => {
    const { values } = await session("SET 'my.secret' = 'hunter2'");
    const shown = String([
      await values('SHOW CREATE TABLE clicks'),
      await values('SET'),
      await values('EXPLAIN SELECT * FROM clicks'),
    ]);
    expect(shown).toContain("'password' = '******'");
    expect(shown).not.toContain('hunter2');
  });

  it('explains pages and site as one aggregate over one read of the columns in use', async () => {
    const { values } = await session();
    const part = (name, keys) => `SELECT ${name}, COUNT(*) FROM TUMBLE(TABLE clicks, DESCRIPTOR(t), INTERVAL '1' DAY)
      WHERE page <> '' GROUP BY window_start, window_end${keys}`;
    const [[plan]] = await values(`EXPLAIN ${part('page', ', page')} UNION ALL ${part("'*'", '')}`);
    expect(plan).toMatch(/groups=\[\(window_start, window_end, page\), \(window_start, window_end\)\].* shared/);
    expect(plan).toMatch(/Window\(.*\n +Filter\(.*\n +Scan\(table=clicks, columns=\[page, t\]\)/);
  });

  it.each([
    ['SELECT\n  paeg FROM clicks', /no column paeg\. Did you mean page\?\nAt line 2, column 3/],
    ['SELECT * FROM clickz', /Did you mean clicks\?/],
    ["SELECT * FROM clicks /*+ OPTIONS('acepts' = 'x') */", /no option 'acepts'\. Did you mean 'accepts'\?/],
    ["SELECT * FROM clicks /*+ OPTIONS('upserts' = 'maybe') */", /must be one of 'true', 'false'/],
    ["SET 'table.exec.state.tll' = '1 h'", /Did you mean 'table.exec.state.ttl'\?/],
    ["SET 'table.local-time-zone' = 'Mars'", /not a time zone/],
    ["SET 'execution.runtime-mode' = 'batch'", /valid Flink SQL, but/],
    ['SELECT SUM(visitor) OVER (ORDER BY page ROWS 2 PRECEDING) FROM clicks', /begins at UNBOUNDED PRECEDING/],
    ['SELECT RANK() OVER (ORDER BY page DESC) FROM clicks', /For a Top-N, use ROW_NUMBER/],
    ['SELECT NTILE(2) OVER (ORDER BY page) FROM clicks', /NTILE is valid Flink SQL/],
    ["SELECT /*+ STATE_TTL('click' = '1d') */ COUNT(*) FROM clicks", /names click, .* Did you mean clicks/],
    ["SELECT /*+ STATE_TTL('clicks' = 'long') */ COUNT(*) FROM clicks", /'clicks'.*'long'/],
    ['SELECT (SELECT MAX(a.s + b.s) FROM clicks b) FROM clicks a', /column of an outer query in this place is valid/],
    ['INSERT INTO clicks VALUES (1, 2, 3)', /column 1, EXPR\$0, is INT NOT NULL, but clicks.page is STRING/],
  ])('refuses %s', async (sql, message) => {
    const { tables } = await session();
    expect(() => tables.executeSql(sql)).toThrow(message);
  });

  it('refuses views that double without end, or read themselves', async () => {
    const { tables } = await session('CREATE VIEW v0 AS SELECT page FROM clicks');
    const doubling = Array.from(
      { length: 40 },
      (_, i) => `CREATE VIEW v${i + 1} AS SELECT * FROM v${i} UNION SELECT * FROM v${i};`,
    );
    await expect(tables.executeScript(doubling.join(''))).rejects.toThrow(/more than 500 tables/);
    tables.executeSql('CREATE TEMPORARY VIEW v0 AS SELECT * FROM v0');
    expect(() => tables.executeSql('SELECT * FROM v0')).toThrow(/reads itself/);
  });
});

it("runs users' functions, and opens and closes them", async () => {
  const { tables } = await session();
  const events = [];
  const life = { open: () => void events.push('open'), close: () => void events.push('close') };
  tables.createFunction(
    'shout',
    scalarFunction({ arguments: ['STRING'], returns: 'STRING', eval: (text) => `${text}${events}`, ...life }),
  );
  tables.createFunction(
    'parts',
    tableFunction({ arguments: ['STRING'], returns: 'STRING', eval: (text) => text.split('/') }),
  );
  const longest = { createAccumulator: () => '', accumulate: (all, text) => all + text, getValue: (all) => all };
  tables.createFunction('glue', aggregateFunction({ arguments: ['STRING'], returns: 'STRING', ...longest }));
  const result = tables.executeSql(
    'SELECT glue(shout(part)) AS text FROM clicks, LATERAL TABLE(parts(page)) AS p(part)',
  );
  expect(await result.rows()).toEqual([{ text: 'aopenbopen' }]);
  expect(events).toEqual(['open', 'close']);
  expect(() => tables.executeSql('SELECT glue(m) FROM (SELECT MAX(page) AS m FROM clicks)')).toThrow(
    /no retract method/,
  );
});

it('goes from a stream to tables and back, and runs no statement twice', async () => {
  const env = new StreamExecutionEnvironment({ handleSignals: false });
  const written = [];
  const sink = () => ({ accepts: 'inserts', sink: { invoke: ({ row }) => void written.push(row) } });
  const tables = TableEnvironment.create(env).registerFactory({ identifier: 'list', sink });
  tables.fromDataStream(
    't',
    env.fromData({ k: 'x', price: 1.5 }, { k: 'x', price: '2.25' }),
    'k STRING, price DECIMAL(5, 2)',
  );
  tables.executeSql("CREATE TABLE keys (k STRING) WITH ('connector' = 'list')");
  await tables.createStatementSet().addInsertSql('INSERT INTO keys SELECT k FROM t').execute().wait();
  expect(() => tables.toDataStream('SELECT SUM(price) FROM t')).toThrow(/toChangelogStream/);
  const [rows, changes] = [[], []];
  tables.toDataStream('SELECT price FROM t').addSink((row) => rows.push(row));
  tables
    .toChangelogStream('SELECT SUM(price) AS total FROM t')
    .addSink(({ kind, row }) => changes.push(kind + row.total));
  await env.execute();
  expect(rows).toEqual([{ price: '1.50' }, { price: '2.25' }]);
  expect(changes).toEqual(['+I1.50', '-U1.50', '+U3.75']);
  expect(written).toEqual([['x'], ['x']]);
});

describe('filesystem', () => {
  const files = (name, format, more = '') =>
    `WITH ('connector' = 'filesystem', 'path' = '${name}', 'format' = '${format}'${more})`;
  const contentOf = (dir) =>
    readdirSync(dir)
      .map((name) => readFileSync(join(dir, name), 'utf8'))
      .join('');
  const ROW = `SELECT 9007199254740993 AS n, 'a,"b"' AS s, 2.50 AS d, TIMESTAMP '2024-03-10 07:00:00.250' AS t,
    ARRAY[1, 2] AS list, CAST(NULL AS BOOLEAN) AS b, x'00ff' AS bytes`;

  it.each([
    [
      'json',
      '',
      '{"n":9007199254740993,"s":"a,\\"b\\"","d":2.50,"t":"2024-03-10 07:00:00.25","list":[1,2],"b":null,"bytes":"AP8="}\n',
    ],
    ['csv', ", 'csv.null-literal' = 'NA'", '9007199254740993,"a,""b""",2.50,2024-03-10 07:00:00.25,1;2,NA,AP8=\n'],
  ])('writes %s and reads it back', async (format, options, text) => {
    const baseDir = scratch();
    const tables = new TableEnvironment({ baseDir, environment: { handleSignals: false } });
    const copy = await tables.executeScript(
      `CREATE TABLE copy ${files('out', format, options)} AS ${ROW}; SELECT * FROM copy`,
    );
    expect(contentOf(join(baseDir, 'out'))).toBe(text);
    expect(await copy.rows()).toEqual(await tables.executeSql(ROW).rows());
  });

  it('keeps CSV rows of empty cells and of several lines, and names the line of a bad one', async () => {
    const baseDir = scratch();
    writeFileSync(join(baseDir, 'in.csv'), '\ufeffa,b\r\n,\r\n\r\n"c\n""d"",",e"f\n1,2,3\n"g,h\ni,j');
    const tables = new TableEnvironment({ baseDir, environment: { handleSignals: false } });
    tables.executeSql(`CREATE TABLE t (x STRING, y STRING) ${files('in.csv', 'csv')}`);
    await expect(tables.executeSql('SELECT * FROM t').rows()).rejects.toThrow(
      /in\.csv:6: .*3 cells.*ignore-parse-errors/,
    );
    const lenient = tables.executeSql("SELECT * FROM t /*+ OPTIONS('csv.ignore-parse-errors' = 'true') */");
    expect(await lenient.finalRows()).toEqual([
      ['a', 'b'],
      ['', ''],
      ['c\n"d",', 'e"f'],
      ['i', 'j'],
    ]);
  });

  it('writes each row once across a crash', async () => {
    const dir = scratch();
    const data = { a: randomRows(1, 30) };
    const out = join(dir, 'out');
    for (const [limit, isCheckpointed] of [[10, true], [20, false], [Infinity]]) {
      const gate = { limit, waiting: 0 };
      const { tables } = memoryTables(data, { checkpoints: { dir: join(dir, 'state'), interval: '1h' } }, gate);
      await tables.executeScript(`${table('a', 'id INT')} CREATE TABLE copy (id INT) ${files(out, 'csv')}`);
      const { job } = tables.executeSql('INSERT INTO copy SELECT * FROM a');
      if (limit < Infinity) await vi.waitUntil(() => gate.waiting > 0, { timeout: 20_000 });
      if (isCheckpointed) await job.checkpoint();
      await (limit < Infinity ? job.cancel() : job.result);
    }
    const ids = contentOf(out).trim().split('\n').map(Number);
    expect(ids.sort((a, b) => a - b)).toEqual(data.a.map((row) => row.id));
  }, 60_000);
});
