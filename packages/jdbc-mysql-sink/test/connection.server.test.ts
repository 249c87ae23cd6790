import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect, promisify } from 'node:util';
import { startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { JdbcClient, JdbcSink } from '../src/index.js';
import { bindAll, PATIENCE, SERVERS, useDatabase, write } from './fixture.js';

async function ask(options, sql) {
  const client = new JdbcClient(options);
  return client.query(sql).finally(() => client.close());
}

const cipherOf = async (options) => (await ask(options, "SHOW SESSION STATUS LIKE 'Ssl_cipher'"))[0].Value;

/** Passes connections on to `server` from `host`. `edit` may change the server's greeting. */
async function relay(server, host, edit = () => {}) {
  const listener = createServer((client) => {
    const upstream = connect(server.port, server.host).once('data', edit);
    for (const socket of [client, upstream]) socket.on('error', () => [client, upstream].map((end) => end.destroy()));
    client.pipe(upstream).pipe(client);
  }).listen(0, host);
  await once(listener, 'listening');
  onTestFinished(() => void listener.close());
  return server.url.replace(`${server.host}:${server.port}`, `${host}:${listener.address().port}`);
}

describe.each(SERVERS)('%s', (serverName) => {
  const db = useDatabase(serverName);

  it('goes where a JDBC URL says', async () => {
    const { host, port, user, password } = db.server;
    const name = uniqueName();
    onTestFinished(() => db.query(`DROP DATABASE ${name}`));
    const url = `jdbc:mysql://${host}:${port}/${name}?createDatabaseIfNotExist=true&serverTimezone=GMT%2B8&useCompression=true`;
    expect(await ask({ url, username: user, password }, 'SELECT DATABASE() d, @@time_zone z')).toEqual([
      { d: name, z: '+08:00' },
    ]);
  });

  it('fails at start on a wrong password, naming the store and not the password', async () => {
    const sink = JdbcSink.sink('DELETE FROM t', bindAll, { url: db.url, password: 'hunter2' });
    const error = await write([], sink).catch((thrown) => thrown);
    expect(error.code).toBe('STORE_UNREACHABLE');
    expect(error.message).toContain(`Cannot connect to MySQL at ${db.server.host}:${db.server.port}: Access denied`);
    expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
  });

  it('uses TLS as its mode says', async () => {
    const { ca, caFile } = db.server.tls();
    expect(await cipherOf({ url: `${db.url}?useSSL=true` })).not.toBe('');
    expect(await cipherOf({ url: `${db.url}?useSSL=false&allowPublicKeyRetrieval=true` })).toBe('');
    expect(await cipherOf({ url: db.url, ssl: { ca } })).not.toBe('');
    await expect(cipherOf({ url: db.url, sslMode: 'VERIFY_CA' })).rejects.toThrow(/self.signed/);

    const otherAddress = `${await relay(db.server, '127.0.0.2')}?sslCa=${caFile}`;
    expect(await cipherOf({ url: otherAddress, sslMode: 'VERIFY_CA' })).not.toBe('');
    await expect(cipherOf({ url: otherAddress })).rejects.toThrow(/127\.0\.0\.2 is not in the cert/);
  });

  it('goes without TLS only when it is merely preferred', async () => {
    const withoutTls = (greeting) => {
      greeting[greeting.indexOf(0, 5) + 15] &= ~0x08;
    };
    const url = `${await relay(db.server, '127.0.0.1', withoutTls)}?allowPublicKeyRetrieval=true`;
    expect(await cipherOf({ url })).toBe('');
    await expect(cipherOf({ url: `${url}&useSSL=true` })).rejects.toThrow(/does not support secure/);
  });

  it('has a client that reconnects, and that gives up on a stalled server', async () => {
    const proxy = await startProxy(db.server);
    onTestFinished(() => proxy.close());
    const client = new JdbcClient({ url: db.urlThrough(proxy), requestTimeout: '3s' });
    onTestFinished(() => client.close());
    const table = await db.createTable('k TEXT');
    expect(await client.execute(`INSERT ${table} VALUES (?), ('?')`, ["it's"])).toBe(2);
    await expect(client.query('SELECT ?')).rejects.toThrow(/1 parameters, but got 0/);
    proxy.stall();
    await expect(client.query('SELECT 1')).rejects.toMatchObject({ code: 'STORE_TIMEOUT' });
    proxy.resume();
    expect(await client.query(`SELECT k FROM ${table}`)).toEqual([{ k: "it's" }, { k: '?' }]);
  });

  it('streams a result, fails if it is cut short, and lets go when the reader does', async () => {
    const proxy = await startProxy(db.server);
    onTestFinished(() => proxy.close());
    const client = new JdbcClient({ url: db.urlThrough(proxy) });
    onTestFinished(() => client.close());
    const table = await db.createTable('k BIGINT');
    await db.query(`INSERT ${table} VALUES ${Array.from({ length: 200 }, (_, i) => `(${i})`)}`);
    const count = async (sql, onRow = () => {}) => {
      let rows = 0;
      for await (const row of client.stream(sql)) if (++rows && onRow(row)) break;
      return rows;
    };
    expect(await count(`SELECT k FROM ${table}`)).toBe(200);
    await expect(count('SELECT * FROM absent')).rejects.toThrow(/doesn't exist/);
    const huge = `SELECT a.k, REPEAT('x', 1000) FROM ${table} a, ${table} b, ${table} c`;
    expect(await count(huge, ({ k }) => Number.isInteger(k))).toBe(1);
    await vi.waitUntil(() => proxy.connections() === 1, PATIENCE);
    await expect(count(huge, () => proxy.cut())).rejects.toThrow(/ECONNRESET|Connection lost/);
  });
});

it('splits a batch by max_allowed_packet, outlasts a killed server, and then lets the process exit', async () => {
  const server = await startServer('mariadb', { private: true });
  onTestFinished(() => server.close());
  await server.query('SET GLOBAL max_allowed_packet = 65536; CREATE TABLE t (id SERIAL, v LONGTEXT)');
  const letters = [];
  const texts = [...Array(50).fill('页'.repeat(5000)), 'x'.repeat(65_536), 'last'];
  const sink = JdbcSink.table({
    url: server.url,
    table: 't',
    columns: ['v'],
    toRow: (v) => [v],
    onDeadLetter: ({ error }) => letters.push(error.message),
  });
  expect((await write(texts, sink)).total('sinkRetries')).toBe(0);
  expect(letters).toEqual([expect.stringContaining('max_allowed_packet is 65536')]);
  expect(await server.query('SELECT COUNT(*), SUM(CHAR_LENGTH(v)) FROM t')).toEqual([['51', '250004']]);

  const script = `
    import { StreamExecutionEnvironment } from '@millrace/core';
    import { JdbcSink } from '@millrace/jdbc-mysql-sink';
    const env = new StreamExecutionEnvironment();
    const sink = JdbcSink.table({ url: process.argv[1], table: 't', columns: ['id', 'v'], primaryKey: ['id'], batchSize: 1 });
    env.fromIterable(process.stdin).map((line) => [Number(line), 'child']).addSink(sink);
    await env.execute();`;
  const run = promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, server.url], {
    cwd: new URL('..', import.meta.url),
    timeout: 50_000,
  });
  const written = async () => (await server.query("SELECT id FROM t WHERE v = 'child' ORDER BY id")).flat();
  run.child.stdin.write('101\n');
  await expect.poll(written, PATIENCE).toEqual(['101']);
  await server.kill();
  run.child.stdin.end('102\n');
  await server.start();
  await run;
  expect(await written()).toEqual(['101', '102']);
});
