import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { FileSink, StreamExecutionEnvironment } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parquetEncoding, parquetSource } from '../src/index.js';
import { parquetFormatFactory } from '../src/table/index.js';

let database;
let connection;
beforeAll(async () => {
  database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
  connection = await database.connect();
});
afterAll(() => database.closeSync());

/** Every value as DuckDB's text for it. */
const duck = async (query) => (await connection.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${query})`)).getRows();
const QUIET = { logger: { info() {}, warn() {} }, handleSignals: false };

function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-parquet-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}

async function fileOf(query, options = '') {
  const path = join(tempDir(), 'a.parquet');
  await connection.run(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`);
  return path;
}

async function write(records, options) {
  const env = new StreamExecutionEnvironment(QUIET);
  const path = tempDir();
  env.fromCollection(records).addSink(new FileSink({ path, ...options }));
  await env.execute();
  return path;
}

async function read(paths, options?) {
  const env = new StreamExecutionEnvironment(QUIET);
  const records = [];
  env.fromSource(parquetSource(paths, options)).addSink((record) => void records.push(record));
  await env.execute();
  return records;
}

const COLUMNS = {
  ...{
    flag: 'boolean',
    n: 'int32',
    id: 'int64',
    x: 'double',
    text: 'string',
    bytes: 'bytes',
    day: 'date',
    at: 'timestamp',
  },
  ...{ small: { decimal: [9, 2] }, medium: { decimal: [18, 2] }, large: { decimal: [38, 10] } },
  tags: { list: { list: 'int32' } },
  counts: { map: ['int64', { struct: { a: 'string' } }] },
  user: { struct: { name: 'string', scores: { list: 'double' } } },
};
const FULL = {
  ...{
    flag: true,
    n: -1,
    id: 2n ** 63n - 1n,
    x: 0.1,
    text: '北京 🙂',
    bytes: Buffer.of(0, 255),
    day: '1969-12-31',
    at: -1,
  },
  ...{ small: '0.00', medium: '9999999999999999.99', large: '-1234567890123456789012345678.0123456789' },
  tags: [[1, null], [], null],
  counts: new Map([
    [9007199254740993n, { a: 'x' }],
    [2, null],
    [3, { a: null }],
  ]),
  user: { name: null, scores: [] },
};
const NULLS = Object.fromEntries(Object.keys(COLUMNS).map((name) => [name, null]));

describe('writing', () => {
  it.each(['snappy', 'gzip', 'none'])(
    'gives DuckDB, and the source, every type exactly, with %s',
    async (compression) => {
      const path = await write([FULL, {}, FULL], {
        format: parquetEncoding(COLUMNS, { compression, rowGroupRows: 2 }),
      });
      const full = [
        ...[
          'true',
          '-1',
          '9223372036854775807',
          '0.1',
          '北京 🙂',
          '\\x00\\xFF',
          '1969-12-31',
          '-1',
          '0.00',
          FULL.medium,
          FULL.large,
        ],
        ...[
          '[[1, NULL], [], NULL]',
          "{9007199254740993={'a': x}, 2=NULL, 3={'a': NULL}}",
          "{'name': NULL, 'scores': []}",
        ],
      ];
      expect(await duck(`SELECT * REPLACE (epoch_ms("at") AS "at") FROM '${path}/*.parquet'`)).toEqual([
        full,
        Object.values(NULLS),
        full,
      ]);
      expect(await read(path)).toEqual([FULL, NULLS, FULL]);
    },
  );

  it('writes many row groups in partitions, with statistics that filters can trust, and refuses a bad record alone', async () => {
    const records = Array.from({ length: 30_000 }, (_, i) => ({
      n: i === 5 ? 'five' : i - 100,
      price: (i - 100) / 100,
      odd: i % 2,
    }));
    const letters = [];
    const path = await write(records, {
      format: parquetEncoding({ n: 'int64', price: { decimal: [20, 2] } }, { rowGroupRows: 4000 }),
      partitionBy: ({ odd }) => ({ odd }),
      onDeadLetter: ({ error }) => void letters.push(error.message),
    });
    expect(letters).toEqual(["in the column n, 'five' is no int64"]);
    const files = `read_parquet('${path}/*/*.parquet', hive_partitioning = true)`;
    expect(await duck(`SELECT odd, count(*) FROM ${files} GROUP BY odd ORDER BY odd`)).toEqual([
      ['0', '15000'],
      ['1', '14999'],
    ]);
    expect(await duck(`SELECT n FROM ${files} WHERE price = -0.5 OR price = 250 ORDER BY n`)).toEqual([
      ['-50'],
      ['25000'],
    ]);
  });

  it('refuses a type that it does not know', () => {
    expect(() => parquetEncoding({ user: { struct: { id: 'long' } } })).toThrow("column user.id has the type 'long'");
  });
});

describe('reading', () => {
  it.each(['snappy', 'gzip', 'zstd', 'brotli', 'lz4', 'uncompressed'])(
    "reads DuckDB's files exactly, with %s",
    async (codec) => {
      const path = await fileOf(
        `SELECT 18446744073709551615::UBIGINT AS u, 4294967295::UINTEGER AS v, -9999999999999999.99::DECIMAL(18, 2) AS d,
        TIMESTAMP '1969-12-31 23:59:59.9995' AS t, '00000000-0000-0000-0000-0000000000ff'::UUID AS id,
        MAP {'__proto__': [{'a': 1}, NULL]} AS m, 'x' AS "__proto__" FROM range(3)`,
        `, COMPRESSION ${codec}`,
      );
      const [first] = await read(path);
      expect(Object.entries(first)).toEqual([
        ...Object.entries({
          u: 2n ** 64n - 1n,
          v: 2 ** 32 - 1,
          d: '-9999999999999999.99',
          t: -0.5,
          id: '00000000-0000-0000-0000-0000000000ff',
        }),
        ['m', new Map([['__proto__', [{ a: 1 }, null]]])],
        ['__proto__', 'x'],
      ]);
      expect((await read(path, { columns: ['t'], times: 'nanos' }))[2]).toEqual({ t: -500_000n });
    },
  );

  it('continues inside a row group after a restore, and refuses a file that has changed', async () => {
    const path = await fileOf('SELECT range AS n FROM range(25000)', ', ROW_GROUP_SIZE 10240');
    const numbers = [];
    let restored = new Map();
    for (let isDone = false; !isDone; ) {
      const reader = await parquetSource(path).open({ restored, parallelism: 1, subtaskIndex: 0 });
      const { split, position, records, status } = await reader.read();
      reader.close();
      numbers.push(...records.map(({ n }) => n));
      restored = new Map([[split, position]]);
      isDone = status === 'finished';
    }
    expect(numbers).toEqual(Array.from({ length: 25_000 }, (_, n) => n));
    writeFileSync(path, 'PAR1');
    await expect(parquetSource(path).open({ restored, parallelism: 1, subtaskIndex: 0 })).rejects.toThrow(
      'has changed',
    );
  });

  it('names a file that is cut off, is no Parquet, or lacks a column', async () => {
    const path = await fileOf('SELECT 1 AS page');
    await expect(read(path, { columns: ['pgae'] })).rejects.toThrow(
      'a.parquet as Parquet: it has no column pgae. Did you mean page?',
    );
    for (const bytes of [readFileSync(path).subarray(0, -3), 'a,b\n1,2\n', '']) {
      writeFileSync(path, bytes);
      await expect(read(path)).rejects.toMatchObject({
        code: 'INVALID_INPUT',
        message: expect.stringContaining('a.parquet as Parquet'),
      });
    }
  });
});

describe('in SQL', () => {
  function session(warn = () => {}) {
    const tables = new TableEnvironment({
      formats: [parquetFormatFactory],
      environment: { ...QUIET, logger: { info() {}, warn } },
    });
    tables.set('table.local-time-zone', 'UTC');
    return async (script) => {
      const result = await tables.executeScript(script);
      return (await result.finalRows()).map((row) => result.columns.map((column, i) => column.toText(row[i])));
    };
  }
  const at = (path, more = '') =>
    `WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'parquet' ${more});`;

  it('writes a partitioned table that DuckDB and a query read back', async () => {
    const [sql, path] = [session(), tempDir()];
    const rows = await sql(`
      CREATE TABLE t (id BIGINT, price DECIMAL(25, 2), ts TIMESTAMP(6), t TIME(0), m MAP<INT, STRING>, u ROW<a ARRAY<INT>>, dt DATE)
      PARTITIONED BY (dt) ${at(path, ", 'sink.partition-commit.policy.kind' = 'success-file'")}
      INSERT INTO t VALUES (9007199254740993, -1.50, TIMESTAMP '1969-12-31 23:59:59.999999', TIME '01:02:03', MAP[1, 'a'], ROW(ARRAY[1]), DATE '2024-03-14');
      SELECT * FROM t`);
    const simple = ['9007199254740993', '-1.50', '1969-12-31 23:59:59.999999', '01:02:03', '{1=a}'];
    expect(rows).toEqual([[...simple, '([1])', '2024-03-14']]);
    expect(await duck(`SELECT * FROM '${path}/*/*.parquet'`)).toEqual([[...simple, "{'a': [1]}", '2024-03-14']]);
    expect(readdirSync(join(path, 'dt=2024-03-14'))).toContain('_SUCCESS');
    expect(await sql('SELECT dt, COUNT(*) FROM t GROUP BY dt')).toEqual([['2024-03-14', '1']]);
  });

  it("reads another program's file into the columns' types, and says what does not fit", async () => {
    const path = await fileOf(
      "SELECT 300 AS N, 1.25::DECIMAL(5, 2) AS d, TIMESTAMP_NS '2024-03-14 01:02:03.456789123' AS ts, 'x' AS s",
    );
    const warnings = [];
    const select = (columns) =>
      session((warning) => warnings.push(warning))(`CREATE TABLE t (${columns}) ${at(path)} SELECT * FROM t`);
    expect(await select('n BIGINT, d DECIMAL(4, 1), ts TIMESTAMP(3), absent STRING')).toEqual([
      ['300', '1.3', '2024-03-14 01:02:03.456', null],
    ]);
    expect(warnings).toEqual([expect.stringContaining('has no column absent')]);
    await expect(select('n TINYINT')).rejects.toThrow('in the column n, 300 is too large for TINYINT');
    await expect(select('s INT')).rejects.toThrow('the file has string, which cannot be read as INT');
  });
});
