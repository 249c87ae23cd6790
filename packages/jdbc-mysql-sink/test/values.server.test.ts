import fc from 'fast-check';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { JdbcClient, JdbcSink } from '../src/index.js';
import { bindAll, hex, SERVERS, useDatabase, write } from './fixture.js';

afterEach(() => vi.unstubAllEnvs());

describe.each(SERVERS)('%s', (serverName) => {
  const db = useDatabase(serverName);

  async function connect(query = '') {
    const client = new JdbcClient({ url: db.url + query });
    onTestFinished(() => client.close());
    await client.connect();
    return client;
  }

  it('writes and reads BIGINT, DECIMAL, dates, JSON, binary and emoji exactly (F29)', async () => {
    const table = await db.createTable(
      'a BIGINT, b BIGINT UNSIGNED, c DECIMAL(40,20), d DATETIME(6), e DATE, f TIME(3), g JSON, h BLOB, i TEXT, j BOOL, k INT',
    );
    const decimal = '12345678901234567890.12345678901234567890';
    const bytes = Uint8Array.from([9, 0, 39, 92, 255, 9]).subarray(1, 5);
    const bind = (ps) => {
      ps.setLong(1, 9007199254740993n);
      ps.setLong(2, '18446744073709551615');
      ps.setBigDecimal(3, decimal);
      ps.setTimestamp(4, '2024-02-29 23:59:59.123456');
      ps.setDate(5, new Date('1000-01-01T12:00:00Z'));
      ps.setTime(6, 3_723_004);
      ps.setJson(7, { id: 9007199254740993n, text: '"😀\\' });
      ps.setBytes(8, bytes);
      ps.setString(9, '😀 页');
      ps.setBoolean(10, true);
      ps.setNull(11);
    };
    await write([0], JdbcSink.sink(`INSERT INTO ${table} VALUES (?,?,?,?,?,?,?,?,?,?,?)`, bind, { url: db.url }));

    const times = ['2024-02-29 23:59:59.123456', '1000-01-01', '01:02:03.004'];
    const json = expect.stringMatching(/^\{"id": ?9007199254740993, ?"text": ?"\\"😀\\\\"\}$/);
    expect(await db.query(`SELECT a, b, c, d, e, f, CAST(g AS CHAR), h, i, j, k FROM ${table}`)).toEqual([
      ['9007199254740993', '18446744073709551615', decimal, ...times, json, '0x00275CFF', '😀 页', '1', null],
    ]);
    const client = await connect();
    expect((await client.query(`SELECT * FROM ${table}`)).map(Object.values)).toEqual([
      [9007199254740993n, 18446744073709551615n, decimal, ...times, json, Buffer.from(bytes), '😀 页', 1, null],
    ]);
    expect(await client.query(`SELECT COUNT(*) n, SUM(a) s FROM ${table}`)).toEqual([{ n: 1, s: '9007199254740993' }]);
  });

  it('gives every DOUBLE back to the last bit', async () => {
    const table = await db.createTable('id SERIAL, v DOUBLE');
    const any = fc.double({ noNaN: true, noDefaultInfinity: true });
    const usual = fc.integer().map((n) => n / 7001);
    const values = fc.sample(fc.oneof(any, usual), { seed: 1, numRuns: 500 }).map((v) => v + 0);
    await write(values, JdbcSink.table({ url: db.url, table, columns: ['v'], toRow: (v) => [v] }));
    const sql = `SELECT v FROM ${table} ORDER BY id`;
    expect((await db.query(sql)).map(Number)).toEqual(values);
    expect((await (await connect()).query(sql)).map(({ v }) => v)).toEqual(values);
  });

  it.each(["''", "'NO_BACKSLASH_ESCAPES,ANSI_QUOTES'"])('keeps any text as text under sql_mode %s', async (mode) => {
    const table = await db.createTable('id SERIAL, v TEXT');
    const piece = fc.constantFrom(
      ...'\'"\\\0\n\r\x1a?;`%_ a¿縗😀',
      '--',
      '/*',
      "'); DROP TABLE t; --",
      'SET NAMES gbk',
    );
    const texts = ["O'Brien", ...fc.sample(fc.string({ unit: piece, maxLength: 6 }), { seed: 1, numRuns: 500 })];
    const url = `${db.url}?sessionVariables=sql_mode=${mode}`;
    const connection = { url, setup: ['SET NAMES gbk'] };
    await write(
      texts,
      JdbcSink.sink(`INSERT ${table} (v) VALUES (?)`, (ps, v) => ps.setString(1, v), connection),
    );
    expect((await db.query(`SELECT HEX(v) FROM ${table} ORDER BY id`)).flat()).toEqual(texts.map(hex));
  });

  it("writes the same date-times whatever the host's zone (F25)", async () => {
    const table = await db.createTable('id SERIAL, wall DATETIME, instant TIMESTAMP NULL');
    const time = new Date('2024-01-01T16:00:00Z');
    for (const query of ['', '?serverTimezone=Asia/Shanghai']) {
      for (const hostZone of ['UTC', 'Asia/Shanghai']) {
        vi.stubEnv('TZ', hostZone);
        const sql = `INSERT INTO ${table} (wall, instant) VALUES (?, ?)`;
        await write([[time, time]], JdbcSink.sink(sql, bindAll, { url: db.url + query }));
      }
    }
    const [utc, shanghai] = ['2024-01-01 16:00:00', '2024-01-02 00:00:00'];
    const rows = await db.query(`SELECT wall, instant FROM ${table} ORDER BY id`);
    expect(rows).toEqual([utc, utc, shanghai, shanghai].map((wall) => [wall, utc]));
  });

  it('refuses a zone with daylight saving that the server does not know', async () => {
    await expect(connect('?serverTimezone=Europe/Copenhagen')).rejects.toThrow(/mysql_tzinfo_to_sql/);
  });

  it('reads a zero date as text, or as null on request', async () => {
    const table = await db.createTable('d DATE');
    await db.query(`SET sql_mode = ''; INSERT ${table} VALUES ('0000-00-00')`);
    const read = async (query) => (await connect(query)).query(`SELECT d FROM ${table}`);
    expect(await read('')).toEqual([{ d: '0000-00-00' }]);
    expect(await read('?zeroDateTimeBehavior=convertToNull')).toEqual([{ d: null }]);
  });
});
