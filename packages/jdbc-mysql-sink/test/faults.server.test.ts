import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { StreamExecutionEnvironment } from '@millrace/core';
import { startProxy } from '@millrace/testing/servers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { JdbcClient, JdbcSink } from '../src/index.js';
import { bindAll, PATIENCE, SERVERS, useDatabase, write } from './fixture.js';

const logger = { info() {}, warn() {} };

describe.each(SERVERS)('%s', (serverName) => {
  const db = useDatabase(serverName);
  const keysOf = async (table) => (await db.query(`SELECT k FROM ${table} ORDER BY k`)).map(Number);
  const insert = (table, url, execution) => JdbcSink.sink(`INSERT ${table} VALUES (?)`, bindAll, { url }, execution);

  async function proxied() {
    const proxy = await startProxy(db.server);
    onTestFinished(() => proxy.close());
    return proxy;
  }

  async function client() {
    const opened = new JdbcClient({ url: db.url });
    onTestFinished(() => opened.close());
    await opened.connect();
    return opened;
  }

  it('shows a lone row by itself, and reconnects after the server closed the idle connection (F22, F23)', async () => {
    const table = await db.createTable('k INT');
    const proxy = await proxied();
    const input = new PassThrough({ objectMode: true });
    const url = `${db.urlThrough(proxy)}?sessionVariables=wait_timeout=2`;
    const job = write(input, insert(table, url, { flushInterval: 50 }));
    input.write([1]);
    await expect.poll(() => keysOf(table), PATIENCE).toEqual([1]);
    await vi.waitUntil(() => proxy.connections() === 0, PATIENCE);
    input.end([2]);
    await job;
    expect(await keysOf(table)).toEqual([1, 2]);
  });

  it('retries the whole transaction of a deadlock (F21)', async () => {
    const table = await db.createTable('k INT PRIMARY KEY, v INT');
    await db.query(`INSERT ${table} VALUES (1, 0), (2, 0), (3, 0), (4, 0), (5, 0)`);
    const [rival, observer] = [await client(), await client()];
    // The server picks the smaller transaction as its victim, which is then the sink's.
    await rival.execute('BEGIN');
    for (const k of [2, 3, 4, 5]) await rival.execute(`UPDATE ${table} SET v = 10 WHERE k = ?`, [k]);
    const job = write([[1], [2]], JdbcSink.sink(`UPDATE ${table} SET v = v + 1 WHERE k = ?`, bindAll, { url: db.url }));
    await observer.execute('SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
    await expect.poll(() => observer.query(`SELECT v FROM ${table} WHERE k = 1`), PATIENCE).toEqual([{ v: 1 }]);
    await rival.execute(`UPDATE ${table} SET v = 10 WHERE k = 1`);
    await rival.execute('COMMIT');
    expect((await job).total('sinkRetries')).toBe(1);
    expect((await db.query(`SELECT v FROM ${table} WHERE k < 3`)).flat()).toEqual(['11', '11']);
  });

  it('fails loudly when a lock is never released (F21)', async () => {
    const table = await db.createTable('k INT PRIMARY KEY');
    const rival = await client();
    await rival.execute('BEGIN');
    await rival.execute(`INSERT ${table} VALUES (1)`);
    const sink = insert(table, `${db.url}?sessionVariables=innodb_lock_wait_timeout=1`, { retry: { maxRetries: 0 } });
    await expect(write([[1]], sink)).rejects.toThrow(/gave up after 1 attempt.*Lock wait timeout/);
  });

  it('does not repeat a plain insert whose reply is lost before the commit', async () => {
    const table = await db.createTable('k INT');
    const proxy = await proxied();
    proxy.dropReply(`INSERT ${table}`);
    const metrics = await write([[1], [2]], insert(table, db.plainUrlThrough(proxy)));
    expect([await keysOf(table), metrics.total('sinkRetries')]).toEqual([[1, 2], 1]);
  });

  describe.each([
    ['before', 'last_sequence = 1'],
    ['after', 'COMMIT'],
  ])('exactly once, with a crash just %s the commit (F24)', (_, request) => {
    it('leaves each row once and no lock, and reports the refused row', async () => {
      const table = await db.createTable('k TINYINT');
      const proxy = await proxied();
      const dir = mkdtempSync(join(tmpdir(), 'millrace-mysql-'));
      onTestFinished(() => rmSync(dir, { recursive: true }));
      const restart = { strategy: 'fixed-delay', attempts: 1, delay: 0 };
      const env = new StreamExecutionEnvironment({ checkpoints: { dir, interval: '1h' }, restart, logger });
      const letters = [];
      const execution = {
        delivery: 'exactly-once',
        commitTable: `${table}_commits`,
        retry: { maxRetries: 0 },
        onDeadLetter: ({ record, error }) => letters.push([record, error.code]),
      };
      env
        .fromCollection([1, 999, 2])
        .map((k) => {
          if (k === 1) proxy.dropReply(request);
          return [k];
        })
        .addSink(insert(table, db.plainUrlThrough(proxy), execution));
      const { metrics } = await env.execute();
      expect(metrics.total('numRestarts')).toBe(1);
      expect(letters).toEqual([[[999], 'ER_WARN_DATA_OUT_OF_RANGE']]);
      expect(await keysOf(table)).toEqual([1, 2]);
      expect(await db.query(`SELECT epoch, last_sequence FROM ${table}_commits FOR UPDATE NOWAIT`)).toEqual([
        ['2', '1'],
      ]);
    });
  });
});
