import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { StreamExecutionEnvironment } from '@millrace/core';
import { startProxy, uniqueName } from '@millrace/testing/servers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Bytes, Delete, HBaseLookup, Increment, Put } from '../src/index.js';
import { asLong, collect, PATIENCE, padded, range, regionProxy, startJob, useTable, write } from './support.js';

const hbase = useTable({
  families: [{ name: 'f', maxVersions: 3 }, 'g'],
  splitKeys: ['scan000100', 'scan000200\xff', Buffer.of(0x80), Buffer.of(0xff, 0), Buffer.of(0xff, 0, 5)],
});

async function proxied() {
  const proxy = await regionProxy(hbase.server, hbase.table);
  onTestFinished(() => proxy.close());
  return { proxy, options: { ...hbase.options, addressMap: proxy.addressMap } };
}

const pv = (row, value, options) => new Put(row, options).addColumn('f', 'pv', value);

describe.each([
  ['in one batch', 1000],
  ['in a batch each', 1],
])('order, %s', (_, batchSize) => {
  it('F26: keeps both cells that are put after a deletion', async () => {
    const r = uniqueName();
    await hbase.java.put(hbase.table, [{ row: r, family: 'g', qualifier: 'old', value: '0' }]);
    await write([new Delete(r), pv(r, '2'), new Put(r).addColumn('f', 'uv', '1')], { ...hbase.options, batchSize });
    expect(await hbase.read(r)).toEqual({ '': { 'f:pv': '2', 'f:uv': '1' } });
  });

  it('F27: deletes every version, and keeps what is put straight after', async () => {
    const r = uniqueName();
    const history = (row) => [pv(row, '1'), pv(row, '2'), new Delete(row).addColumns('f', 'pv')];
    const mutations = range(30).flatMap((i) => [
      ...history(`${r}a${i}`),
      ...history(`${r}b${i}`),
      pv(`${r}b${i}`, '3'),
    ]);
    await write(mutations, { ...hbase.options, batchSize });
    const cells = await hbase.java.scan(hbase.table, { prefix: r, versions: 3 });
    expect(cells.map(({ row, value }) => `${String(row)[r.length]}=${value}`)).toEqual(Array(30).fill('b=3'));
  });
});

describe('what is stored', () => {
  it('is exact for emoji, binary keys on both sides of binary split points, and a large cell', async () => {
    const keys = [[0x7f, 0xff], [0x80], [0x80, 0], [0xff], [0xff, 0], [0xff, 0, 4], [0xff, 0, 5], [0xff, 0xff]];
    const rows = keys.map((key) => Buffer.from(key));
    const large = Buffer.alloc(3 * 2 ** 20, Buffer.from(range(251)));
    const puts = rows.map((row) => new Put(new Uint8Array(row)).addColumn('f', '页😀', '👩‍👧 é'));
    await write([...puts, new Put('large').addColumn('f', '', large)], hbase.options);

    const cells = (await hbase.java.scan(hbase.table)).filter(({ row }) => row[0] >= 0x7f);
    expect(cells.map(({ row, qualifier, value }) => [row, `${qualifier}`, `${value}`])).toEqual(
      rows.map((row) => [row, '页😀', '👩‍👧 é']),
    );
    expect((await collect(hbase.client.scan({ startRow: rows[0] }))).map(({ key }) => key)).toEqual(rows);
    expect((await collect(hbase.client.scan({ prefix: Buffer.of(0xff) }))).map(({ key }) => key)).toEqual(
      rows.slice(3),
    );
    expect((await hbase.java.scan(hbase.table, { prefix: 'large' }))[0].value.equals(large)).toBe(true);
    expect((await hbase.client.get('large')).getValue('f', '').equals(large)).toBe(true);
  });

  it('keeps a version for each timestamp, and deletes up to one', async () => {
    const r = uniqueName();
    const t = Date.now() - 1000;
    const versions = (row) => [3, 1, 2].map((i) => pv(row, `v${i}`, { timestamp: t + i }));
    await write(
      [
        ...['a', 'b', 'c'].flatMap((row) => versions(r + row)),
        new Delete(`${r}b`, { timestamp: t + 2 }),
        new Delete(`${r}c`, { timestamp: t + 1 }).addFamily('f'),
      ],
      hbase.options,
    );
    const cells = await hbase.java.scan(hbase.table, { prefix: r, versions: 3 });
    expect(cells.map(({ row, value, timestamp }) => `${String(row).at(-1)} ${value} ${timestamp - t}`)).toEqual([
      ...['a v3 3', 'a v2 2', 'a v1 1'],
      ...['b v3 3', 'c v3 3', 'c v2 2'],
    ]);
  });

  it("expires by the mutation's TTL, or else the sink's", async () => {
    const r = uniqueName();
    const timestamp = Date.now() - 3_600_000;
    const put = (qualifier, ttl) => new Put(r, { timestamp, ttl }).addColumn('f', qualifier, 'v');
    const counter = new Increment(r, { ttl: 1 }).addColumn('g', 'n', 1);
    await write([put('own', '2h'), put('sink'), put('short', '1m'), counter], { ...hbase.options, ttl: '30m' });
    await expect.poll(() => hbase.read(r), PATIENCE).toEqual({ '': { 'f:own': 'v' } });
  });

  it('adds increments exactly, past 2^53 and for a column named twice', async () => {
    const r = uniqueName();
    const twice = new Increment(`${r}b`).addColumn('f', 'n', 2).addColumn('f', 'n', -5);
    await write([pv(`${r}a`, 2n ** 53n), new Increment(`${r}a`).addColumn('f', 'pv', 1), twice], hbase.options);
    expect(await hbase.read(r, asLong)).toEqual({ a: { 'f:pv': 2n ** 53n + 1n }, b: { 'f:n': -3n } });
  });

  it.each([
    ['String', ['', 'é😀', 'half \ud83d pair'], Bytes.fromString],
    ['boolean', [true, false], Bytes.fromBoolean, Bytes.toBoolean],
    ['short', [-32_768, 258], Bytes.fromShort, Bytes.toShort],
    ['int', [-(2 ** 31), -1, 2 ** 31 - 1], Bytes.fromInt, Bytes.toInt],
    ['long', [-(2n ** 63n), 2n ** 53n + 1n], Bytes.fromLong, Bytes.toLong],
    ['float', [1.5, Number.NaN, -Infinity], Bytes.fromFloat, Bytes.toFloat],
    ['double', [0.1, Number.NaN, 5e-324], Bytes.fromDouble, Bytes.toDouble],
    [
      'BigDecimal',
      ['0', '1.27', '1.28', '-1.28', '-1.29', '-0.0010', '9'.repeat(38)],
      Bytes.fromBigDecimal,
      Bytes.toBigDecimal,
    ],
  ])("has Java's bytes for a %s", async (type, values, encode, decode) => {
    for (const value of values) {
      const bytes = await hbase.java.toBytes(type, String(value));
      expect(encode(value)).toEqual(bytes);
      if (decode) expect(decode(bytes)).toBe(value);
    }
  });
});

describe('tables', () => {
  it('creates a namespace and a table once, for two jobs at the same time', async () => {
    const table = hbase.another(`${uniqueName()}:t`);
    const createTable = {
      families: ['a', { name: 'f', maxVersions: 2, ttl: '1d', compression: 'GZ' }],
      splitKeys: ['m'],
    };
    await Promise.all(['a', 'z'].map((row) => write([pv(row, '1')], { ...hbase.options, table, createTable })));
    expect(await hbase.java.families(table)).toEqual([
      { name: 'a', maxVersions: 1, ttlSeconds: 2 ** 31 - 1, compression: 'NONE' },
      { name: 'f', maxVersions: 2, ttlSeconds: 86_400, compression: 'GZ' },
    ]);
    expect((await hbase.java.regions(table)).map(({ start }) => String(start))).toEqual(['', 'm']);
    expect(await hbase.java.count(table)).toBe(2);
  });

  it('keeps t apart from t_log, reads default:t as t, and fails once t is dropped', async () => {
    const table = hbase.another(`${hbase.table}_log`);
    const r = uniqueName();
    await hbase.java.create(table, ['f']);
    await write([pv(r, 'main')], { ...hbase.options, table: `default:${hbase.table}` });
    expect(await hbase.read(r)).toEqual({ '': { 'f:pv': 'main' } });
    expect(await hbase.java.count(table)).toBe(0);

    async function* dropping() {
      yield pv(r, '1');
      await hbase.java.drop(table);
      yield pv(r, '2');
    }
    const job = write(dropping(), { ...hbase.options, table, createTable: { families: ['f'] } });
    await expect(job).rejects.toThrow(`Table ${table} does not exist`);
  });

  it.each([
    ['a table whose name only starts another', () => ({ table: hbase.table.slice(0, -1) }), /Table \w+ does not exist/],
    ['a wrong znodeParent', () => ({ znodeParent: '/wrong' }), /no \/wrong\/meta-region-server.*znodeParent/],
  ])('fails at start for %s', async (_, wrong, reason) => {
    const error = await write([], { ...hbase.options, ...wrong() }).catch((thrown) => thrown);
    expect(error.message).toContain(`HBase at ${hbase.server.quorum}`);
    expect(error.message).toMatch(reason);
  });

  it('starts although one ZooKeeper server is silent', async () => {
    const silent = await startProxy(hbase.server);
    onTestFinished(() => silent.close());
    silent.stall();
    const r = uniqueName();
    const zookeeperQuorum = [`${silent.host}:${silent.port}`, hbase.server.quorum];
    await write([pv(r, '1')], { ...hbase.options, zookeeperQuorum, connectTimeout: '1h' });
    expect(await hbase.read(r)).toEqual({ '': { 'f:pv': '1' } });
  });
});

describe('refusals', () => {
  it('sets aside only the guilty records, though they share rows and requests with others', async () => {
    const r = uniqueName();
    const records = {
      text: () => pv(r, 'text'),
      one: () => new Increment(r).addColumn('f', 'n', 1),
      family: () => new Put(r).addColumn('missing', 'q', 'v'),
      notCounter: () => new Increment(r).addColumn('f', 'pv', 1),
      two: () => new Increment(r).addColumn('f', 'n', 2),
      tooLarge: () => pv(`${r}a`, Buffer.alloc(10 * 2 ** 20 + 1)),
      neighbour: () => pv(`${r}b`, 'ok'),
      number: () => pv(`${r}c`, 7),
      nothing: () => undefined,
    };
    const letters = {};
    const onDeadLetter = ({ record, error }) => {
      letters[record] = error.message;
    };
    const options = { ...hbase.options, batchBytes: 2 ** 25, onDeadLetter };
    const metrics = await write(Object.keys(records), options, (name) => records[name]());
    expect(letters).toEqual({
      family: expect.stringMatching(/^NoSuchColumnFamilyException: Column family missing .* add it to the table/),
      notCounter: expect.stringMatching(/not a long|64 bits/),
      tooLarge: expect.stringContaining('exceeds limit'),
      number: expect.stringContaining('Bytes.fromInt'),
    });
    expect(metrics.total('sinkRetries')).toBe(0);
    expect(await hbase.read(r, (bytes) => (bytes.length === 8 ? asLong(bytes) : String(bytes)))).toEqual({
      '': { 'f:n': 3n, 'f:pv': 'text' },
      b: { 'f:pv': 'ok' },
    });
  });
});

describe('connections', () => {
  it('F28: keeps to two sockets, and replaces them when the server has closed them', async () => {
    const { proxy, options } = await proxied();
    const r = uniqueName();
    let sockets = 0;
    async function* puts() {
      yield* range(1000).map((i) => pv(r + i, 'v'));
      await vi.waitUntil(() => job.metrics.total('sinkRecordsWritten') === 1000, PATIENCE);
      sockets = proxy.connections();
      proxy.cut();
      yield pv(`${r}last`, 'v');
    }
    const job = startJob(puts(), { ...options, batchSize: 10 });
    await job.result;
    expect(sockets).toBe(2);
    expect(Object.keys(await hbase.read(r))).toHaveLength(1001);
  });

  it('counts an increment once although its reply is lost', async () => {
    const { proxy, options } = await proxied();
    const r = uniqueName();
    const dropped = proxy.dropReply('lost-reply');
    const metrics = await write(
      [[pv(r, 5n), new Increment(r).addColumn('f', 'pv', 1).addColumn('f', 'lost-reply', 1)]],
      options,
    );
    await dropped;
    expect(metrics.total('sinkRetries')).toBe(1);
    expect(await hbase.read(r, asLong)).toEqual({ '': { 'f:pv': 6n, 'f:lost-reply': 1n } });
  });

  it('lets the process end by itself, having printed nothing', async () => {
    const r = uniqueName();
    const program = fileURLToPath(new URL('fixtures/write-and-scan.mjs', import.meta.url));
    const output = await promisify(execFile)(process.execPath, [program, JSON.stringify(hbase.options), r]);
    expect(output).toEqual({ stdout: 'driver loaded at import: false\nrows: 1\n', stderr: '' });
  });
});

describe('reading', () => {
  const keys = range(2350).map((i) => `scan${padded(i)}`);
  let filled: Promise<void> | undefined;
  const fill = () => {
    const cell = (row, family, qualifier) => ({ row, family, qualifier, value: `${qualifier} of ${row}` });
    const cells = keys.flatMap((row) => [cell(row, 'f', 'a'), cell(row, 'f', 'b'), cell(row, 'g', 'c')]);
    filled ??= hbase.java.put(hbase.table, cells);
    return filled;
  };
  const scanned = async (options) => (await collect(hbase.client.scan(options))).map(({ key }) => String(key));

  it('scans prefixes, ranges and limits across regions and pages', async () => {
    await fill();
    expect(await scanned({ prefix: 'scan' })).toEqual(keys);
    expect(await scanned({ startRow: keys[99], stopRow: keys[202] })).toEqual(keys.slice(99, 202));
    expect(await scanned({ prefix: 'scan0001', startRow: keys[198], stopRow: 'z' })).toEqual(keys.slice(198, 200));
    expect(await scanned({ prefix: 'scan', limit: 1300 })).toEqual(keys.slice(0, 1300));
    expect(await scanned({ startRow: keys[5], stopRow: keys[5] })).toEqual([]);
  });

  it('does not take a page that its size cut short for the end of a region', async () => {
    const r = uniqueName();
    await hbase.client.mutate(range(5).map((i) => pv(r + i, Buffer.alloc(2 ** 20))));
    expect(await scanned({ prefix: r })).toEqual(range(5).map((i) => r + i));
  });

  it('goes on with a scan after its region has split and closed under a slow reader', async () => {
    await fill();
    const seen = [];
    for await (const { key } of hbase.client.scan({ prefix: 'scan' })) {
      if (seen.push(String(key)) === 300) await hbase.java.split(hbase.table, keys[1500]);
    }
    expect(seen).toEqual(keys);
  });

  it('gets rows in the order asked, with only the columns asked', async () => {
    await fill();
    const asked = [keys[0], keys[2000], 'absent', '', keys[1], keys[0]];
    const rows = await hbase.client.getMany(asked, { columns: ['f:b', 'g:none', 'g'] });
    expect(rows.map((row) => row?.cells.map(({ value }) => String(value)))).toEqual(
      asked.map((key) => (key.startsWith('scan') ? [`b of ${key}`, `c of ${key}`] : undefined)),
    );
    const both = await hbase.client.get(keys[0], { columns: ['f:b', 'f:a'] });
    expect(both.cells).toHaveLength(2);
  });

  function enrich(records, options) {
    const env = new StreamExecutionEnvironment({ logger: { info() {}, warn() {} } });
    const lookup = new HBaseLookup({ retry: { delay: 20 }, ...options });
    const join = (_, row) => row?.getValue('f', 'a').toString() ?? 'miss';
    return collect(
      env
        .fromIterable(records)
        .mapAsync(lookup.enrich((key) => key, join))
        .executeAndCollect(),
    );
  }

  it('enriches a stream, through a lost reply', async () => {
    await fill();
    const { proxy, options } = await proxied();
    const dropped = proxy.dropReply('Multi');
    const asked = [keys[2000], 'absent', Buffer.from(keys[3]), keys[3]];
    expect(await enrich(asked, { ...options, columns: ['f:a'], cache: { maxRows: 10 } })).toEqual([
      `a of ${keys[2000]}`,
      'miss',
      `a of ${keys[3]}`,
      `a of ${keys[3]}`,
    ]);
    await dropped;
  });

  it('takes a failed look-up for an error, not for a miss', async () => {
    await expect(enrich(['any'], { ...hbase.options, columns: ['missing'] })).rejects.toThrow('NoSuchColumnFamily');
  });
});
