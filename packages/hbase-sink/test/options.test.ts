import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { toSettings } from '../src/connection/options.js';
import { toEdits } from '../src/data/mutations.js';
import { Bytes, Delete, HBaseClient, HBaseLookup, HBaseSink, Increment, Put } from '../src/index.js';

const address = { zookeeperQuorum: 'zk', table: 't' };

describe('options', () => {
  it.each([
    [{ zookeperQuorum: 'zk' }, 'Did you mean "zookeeperQuorum"?'],
    [{ zookeeperQuorum: undefined }, "zookeeperQuorum must list ZooKeeper's servers"],
    [{ zookeeperQuorum: 'zk:2181/hbase' }, 'A path belongs in znodeParent'],
    [{ zookeeperQuorum: 'zk:99999' }, 'zookeeperQuorum must list'],
    [{ znodeParent: 'hbase' }, "znodeParent must be a path such as '/hbase'"],
    [{ table: 'a:b:c' }, "table must be 'name' or 'namespace:name'"],
    [{ table: 't,1' }, "table must be 'name' or 'namespace:name'"],
    [{ addressMap: { 'a:1': 'b' } }, "addressMap must be of host:port, but is 'b'"],
    [{ ttl: 'soon' }, 'ttl must be a duration'],
    [{ batchSize: 0 }, 'batchSize'],
    [{ createTable: true }, 'createTable takes an options object'],
    [{ createTable: { families: [] } }, 'createTable needs families'],
    [{ createTable: { families: ['f:pv'] } }, 'no colon'],
    [{ createTable: { families: [{ name: 'f', maxVersion: 2 }] } }, 'Did you mean "maxVersions"?'],
    [{ createTable: { families: [{ name: 'f', compression: 'snappy' }] } }, "Did you mean 'SNAPPY'?"],
  ])('refuses %j when the sink is built', (options, reason) => {
    expect(() => new HBaseSink({ ...address, ...options }, () => [])).toThrow(reason);
  });

  it("checks the sink's function, and the options of the look-up and the client", () => {
    expect(() => new HBaseSink(address)).toThrow('needs a function');
    expect(() => new HBaseLookup({ ...address, colums: ['f'] })).toThrow('Did you mean "columns"?');
    expect(() => new HBaseLookup({ ...address, columns: [] })).toThrow('at least one');
    expect(() => new HBaseClient({ ...address, retryTimout: 1 })).toThrow('Did you mean "retryTimeout"?');
  });

  it('reads a quorum in the usual spellings', () => {
    const { store } = toSettings('test', { ...address, zookeeperQuorum: 'a, b.example:2182,[::1]:2183' });
    expect(store).toBe('HBase at a:2181,b.example:2182,[::1]:2183');
  });

  it('keeps the password of a URL given as the quorum out of the error', () => {
    const options = { ...address, zookeeperQuorum: 'hbase://me:secret@zk:2181' };
    expect(() => new HBaseClient(options)).toThrow(/^(?!.*secret).*no scheme/);
  });
});

describe('values', () => {
  it.each([
    [() => new Put(''), 'A row key must have 1 to 32767 bytes'],
    [() => new Put('é'.repeat(16_384)), 'has 32768'],
    [() => new Put('r').addColumn('f', 'q', null), 'must be a string, a bigint or a Uint8Array, but is null'],
    [() => new Put('r').addColumn('f', 'q', 2n ** 63n), 'a bigint of 64 bits'],
    [() => new Put('r', { timestamp: -1 }), 'A timestamp must be whole milliseconds'],
    [() => new Put('r', { tll: 1 }), 'Did you mean "ttl"?'],
    [() => new Delete('r', { ttl: 1 }), 'Delete has no option "ttl"'],
    [() => new Increment('r').addColumn('f', 'q', 0.5), 'An amount must be a safe integer'],
    [() => toEdits(new Put('r')), 'has no column'],
    [() => toEdits(new Put('r').addColumn('f', 'q', 'x'.repeat(2 ** 26))), 'the limit is 64 MiB'],
    [() => toEdits(Promise.resolve()), 'Expected a Put, a Delete or an Increment'],
    [() => Bytes.fromInt(2 ** 31), 'A Java int is a whole number'],
    [() => Bytes.fromLong(2 ** 53), 'must be a safe integer'],
    [() => Bytes.fromBigDecimal('1e3'), 'Expected a decimal'],
    [() => Bytes.toLong(Bytes.fromInt(1)), 'A Java long has 8 bytes'],
    [() => Bytes.toBigDecimal(Buffer.from('some text')), 'is not a Java BigDecimal'],
  ])('refuses %s', (make, reason) => {
    expect(make).toThrow(reason);
  });

  it('is not changed by what happens to a mutation or a buffer after it was handed over', () => {
    const bytes = Buffer.from('a');
    const put = new Put(bytes).addColumn('f', 'q', bytes);
    const [edit] = toEdits(put);
    bytes.write('b');
    put.addColumn('f', 'later', 'v');
    expect(edit).toEqual({ kind: 'put', row: 'a', cells: [{ family: 'f', qualifier: 'q', value: 'a' }] });
  });
});

describe('a wrong address', () => {
  async function listen(onConnection) {
    const server = createServer((socket) => onConnection(socket.on('error', () => {}).resume()));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return { server, zookeeperQuorum: `127.0.0.1:${server.address().port}` };
  }
  const get = (options) => new HBaseClient({ ...address, ...options }).get('r');

  it('is reported with its reason when nothing listens', async () => {
    const { server, zookeeperQuorum } = await listen(() => {});
    await once(server.close(), 'close');
    await expect(get({ zookeeperQuorum })).rejects.toThrow(`${zookeeperQuorum}: connect ECONNREFUSED`);
  });

  it('is reported when another kind of server answers', async () => {
    const { zookeeperQuorum } = await listen((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'));
    await expect(get({ zookeeperQuorum })).rejects.toThrow('not ZooKeeper');
  });

  it('is reported when nothing answers', async () => {
    const { zookeeperQuorum } = await listen(() => {});
    await expect(get({ zookeeperQuorum, connectTimeout: 50 })).rejects.toThrow('no answer in 50 ms');
  });
});
