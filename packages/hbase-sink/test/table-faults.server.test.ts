import { afterEach, expect, it, vi } from 'vitest';
import { Cluster } from '../src/connection/cluster.js';
import { Connection } from '../src/connection/connection.js';
import { Delete, HBaseClient, Put } from '../src/index.js';
import { collect, padded, range, useTable, write } from './support.js';

const hbase = useTable({ families: ['f'] });
const puts = (prefix) => range(3).map((i) => new Put(`${prefix}${i}`).addColumn('f', 'q', 'v'));
afterEach(() => vi.restoreAllMocks());

/** Answers the first writes with an exception that this server, with no access control or quotas, cannot raise. */
function refuseWrites(name, times) {
  const { call } = Connection.prototype;
  let left = times;
  vi.spyOn(Connection.prototype, 'call').mockImplementation(async function (method, request, ...rest) {
    if (method !== 'Multi' || left-- <= 0) return call.call(this, method, request, ...rest);
    const exception = { name: `org.apache.hadoop.hbase.${name}`, value: Buffer.from('no') };
    return { regionActionResult: request.regionAction.map(() => ({ exception })) };
  });
}

it('fails the job for a read-only table, and sets no record aside', async () => {
  const table = hbase.another();
  await hbase.java.create(table, ['f']);
  await hbase.java.setReadOnly(table, true);
  await expect(write(puts('a'), { ...hbase.options, table, onDeadLetter: expect.unreachable })).rejects.toMatchObject({
    code: 'SINK_WRITE_FAILED',
    message: expect.stringContaining('read only'),
  });
});

it.each(['security.AccessDeniedException', 'quotas.SpaceLimitingException'])(
  'fails the job for %s too',
  async (name) => {
    refuseWrites(name, Infinity);
    await expect(write(puts('b'), { ...hbase.options, onDeadLetter: expect.unreachable })).rejects.toMatchObject({
      code: 'SINK_WRITE_FAILED',
    });
  },
);

it.each([
  ['RegionTooBusyException', 1],
  ['quotas.RpcThrottlingException', 1],
  ['NotServingRegionException', 4],
])('after three times %s, has looked the regions up %i times', async (name, lookUps) => {
  refuseWrites(name, 3);
  const find = vi.spyOn(Cluster.prototype, 'find');
  await write(puts(`${name}:`), hbase.options);
  expect(find).toHaveBeenCalledTimes(lookUps);
  expect(Object.keys(await hbase.read(`${name}:`))).toHaveLength(3);
});

it('scans across a long stretch of deleted rows by heartbeats, and reads a row that is larger than a page whole', async () => {
  const large = range(5).reduce((put, i) => put.addColumn('f', `q${i}`, Buffer.alloc(900_000)), new Put('gap:z'));
  const gone = range(20_000).map((i) => new Delete(`gap:m${padded(i)}`));
  await hbase.client.mutate([...puts('gap:a'), ...gone, large, ...puts('gap:zz')]);

  const call = vi.spyOn(Connection.prototype, 'call');
  const client = new HBaseClient(hbase.options);
  const rows = await collect(client.scan({ prefix: 'gap:' })).finally(() => client.close());
  expect(rows.map(({ key }) => String(key))).toEqual(
    ['a0', 'a1', 'a2', 'z', 'zz0', 'zz1', 'zz2'].map((key) => `gap:${key}`),
  );
  expect(range(5).map((i) => rows[3].getValue('f', `q${i}`).length)).toEqual(range(5).map(() => 900_000));
  const heartbeats = call.mock.settledResults.filter(({ value }) => value?.cursor && value.results.length === 0);
  expect(heartbeats.length).toBeGreaterThan(1);
});
