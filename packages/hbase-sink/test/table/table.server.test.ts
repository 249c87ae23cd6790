import { readFileSync } from 'node:fs';
import { TableEnvironment } from '@millrace/sql';
import { beforeEach, expect, it } from 'vitest';
import { hbaseTableFactory } from '../../src/table/index.js';
import { useTable } from '../support.js';

const CELLS = JSON.parse(readFileSync(new URL('flink/hbase-cells.json', import.meta.url), 'utf8'));
const hbase = useTable({ families: [{ name: 'f', maxVersions: 3 }, 'g'] });

let tables;
const environmentWith = (factory) =>
  new TableEnvironment({ factories: [factory], environment: { logger: { info() {}, warn() {} }, batchSize: 1 } });
beforeEach(() => {
  tables = environmentWith(hbaseTableFactory);
  tables.set('table.local-time-zone', 'UTC');
});

function declare(columns, options = {}) {
  const { zookeeperQuorum, znodeParent } = hbase.options;
  const address = { 'zookeeper.quorum': zookeeperQuorum, 'zookeeper.znode.parent': znodeParent };
  const all = Object.entries({ connector: 'hbase-2.2', 'table-name': hbase.table, ...address, ...options });
  tables.executeSql(`CREATE TABLE t (${columns}) WITH (${all.map(([key, value]) => `'${key}' = '${value}'`)})`);
}
const select = async (query) => (await tables.executeSql(query).rows()).map(Object.values);
const hex = (bytes) => bytes.toString('hex');

it('writes the bytes that Flink writes, and reads them as Flink does, for every recorded cell', async () => {
  const cells = CELLS.filter(({ unsupported }) => !unsupported);
  const literal = ({ type, value }) =>
    value === null ? `CAST(NULL AS ${type})` : type === 'BYTES' ? `x'${value}'` : `CAST('${value}' AS ${type})`;
  declare(`k STRING, f ROW<${cells.map(({ type }, i) => `c${i} ${type}`)}>`);
  await tables.executeScript(`INSERT INTO t SELECT 'cells', ROW(${cells.map(literal)})`);
  expect((await hbase.read('cells', hex))['']).toEqual(
    Object.fromEntries(cells.map((cell, i) => [`f:c${i}`, cell.hex])),
  );

  const asText = ({ type }, i) => (type === 'BYTES' ? `t.f.c${i}` : `CAST(t.f.c${i} AS STRING)`);
  const [row] = await select(`SELECT ${cells.map(asText)} FROM t`);
  expect(row.map((value) => (Buffer.isBuffer(value) ? hex(value) : value))).toEqual(
    cells.map(({ value, readsBackNull }) => (readsBackNull ? null : value)),
  );
});

it.each(CELLS.filter(({ unsupported }) => unsupported))('refuses $type, as Flink does', ({ type }) => {
  declare(`k STRING, f ROW<c ${type}>`);
  expect(() => tables.executeSql('SELECT * FROM t')).toThrow(/HBase cannot hold c/);
});

it('F17, F27: upserts by row key, and deletes all versions of its own cells only', async () => {
  await hbase.java.put(hbase.table, [{ row: 'up:a', family: 'f', qualifier: 'other', value: 'kept' }]);
  declare('k STRING, f ROW<n BIGINT>', { connector: 'hbase-2.6', 'sink.batch.max-size': 1 });
  await tables.executeScript(`INSERT INTO t SELECT 'up:' || k, ROW(n) FROM (SELECT k, COUNT(*) AS n
    FROM (VALUES ('a'), ('b'), ('a'), ('a'), ('c'), ('c')) AS v (k) GROUP BY k) WHERE n < 3`);
  expect(await hbase.read('up:', hex)).toEqual({
    a: { 'f:other': hex(Buffer.from('kept')) },
    b: { 'f:n': '0000000000000001' },
    c: { 'f:n': '0000000000000002' },
  });
});

it('looks up and scans what Java wrote, under a binary row key', async () => {
  const int = (value) => hbase.java.toBytes('int', String(value));
  await hbase.java.put(hbase.table, [
    { row: await int(7), family: 'f', qualifier: 'city', value: '北京' },
    { row: await int(7), family: 'g', qualifier: 'age', value: await int(30) },
    { row: await int(8), family: 'g', qualifier: 'age', value: await int(40) },
  ]);
  let source;
  const scan = (...request) => {
    ({ source } = hbaseTableFactory.scan(...request));
    return { source, bounded: true };
  };
  tables = environmentWith({ ...hbaseTableFactory, scan });
  declare('f ROW<city STRING>, id INT, g ROW<age INT>, PRIMARY KEY (id) NOT ENFORCED', { 'lookup.async': true });
  const joined =
    await select(`SELECT x, t.f.city, t.g.age FROM (SELECT x, PROCTIME() AS pt FROM (VALUES (7), (8), (9)) AS v (x)) AS p
    LEFT JOIN t FOR SYSTEM_TIME AS OF p.pt ON t.id = p.x`);
  expect(joined).toEqual([
    [7, '北京', 30],
    [8, null, 40],
    [9, null, null],
  ]);
  expect(await select('SELECT id, t.f.city FROM t')).toEqual([
    [7, '北京'],
    [8, null],
  ]);

  const readOnce = async (restored) => {
    const reader = await source.open({ subtaskIndex: 0, batchSize: 1, restored });
    return reader.read().finally(reader.close);
  };
  const { split, position } = await readOnce(new Map());
  expect((await readOnce(new Map([[split, position]]))).records).toEqual([[[null], 8]]);
});

it('leaves a cell alone for an ignored null, and writes the timestamp column', async () => {
  declare("k STRING, f ROW<a STRING, b STRING>, ts TIMESTAMP_LTZ(3) METADATA FROM 'timestamp'", {
    'sink.ignore-null-value': true,
  });
  await tables.executeScript(`INSERT INTO t SELECT 'nulls', ROW(NULLIF(a, '-'), b), TO_TIMESTAMP_LTZ(ms, 3)
    FROM (VALUES ('x', 'y', 1000), ('-', 'z', 2000)) AS v (a, b, ms)`);
  const cells = await hbase.java.scan(hbase.table, { prefix: 'nulls' });
  expect(cells.map(({ value, timestamp }) => [String(value), timestamp])).toEqual([
    ['x', 1000],
    ['z', 2000],
  ]);
});

it('lets cells expire by the ttl column', async () => {
  declare('k STRING, f ROW<a STRING>, ttl BIGINT METADATA');
  await tables.executeScript(
    "INSERT INTO t SELECT k, ROW('x'), ms FROM (VALUES ('ttl:short', 1), ('ttl:long', 3600000)) AS v (k, ms)",
  );
  await expect.poll(() => hbase.read('ttl:'), { timeout: 30_000 }).toEqual({ long: { 'f:a': 'x' } });
});

it('names the row and the cell that has another type', async () => {
  await hbase.java.put(hbase.table, [{ row: 'odd', family: 'g', qualifier: 'odd', value: '12' }]);
  declare('k STRING, g ROW<odd BIGINT>');
  await expect(select('SELECT * FROM t')).rejects.toThrow(/g:odd of the HBase row 'odd'.*8 bytes/);
});

it.each([
  ['k STRING, n INT', {}, /a ROW for each family/],
  ['k STRING, f ROW<n INT>', { 'properties.hbase.security.authentication': 'kerberos' }, /must be one of 'simple'/],
  ['k STRING, f ROW<n INT>', { 'zookeeper.qourum': 1 }, /has no option/],
])('refuses (%s) with %j', (columns, options, message) => {
  declare(columns, options);
  expect(() => tables.executeSql('SELECT * FROM t')).toThrow(message);
});
