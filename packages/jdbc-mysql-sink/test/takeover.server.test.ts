import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { JdbcSink } from '../src/index.js';
import { PATIENCE, SERVERS, useDatabase } from './fixture.js';

describe.each(SERVERS)('%s', (server) => {
  const db = useDatabase(server);

  it('rolls back a copy that froze in mid-transaction, and is not held up by its row locks', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, total INT');
    const dir = mkdtempSync(join(tmpdir(), 'millrace-takeover-'));
    onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
    const frozen = spawn(process.execPath, [new URL('frozen-job.mjs', import.meta.url).pathname, db.url, table, dir]);
    onTestFinished(() => void frozen.kill('SIGKILL'));
    const verdict = once(frozen.stdout, 'data');
    const uncommitted = () =>
      db.query(`SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED; SELECT total FROM ${table}`);
    await expect.poll(uncommitted, PATIENCE).toEqual([['2000']]);

    // Its lock as one from another container would look after its holder has been deposed.
    const lock = readdirSync(dir).find((name) => name.startsWith('lock-'));
    const [holder] = readdirSync(dir)
      .filter((name) => name.startsWith('holder-'))
      .map((name) => name.slice(7));
    renameSync(join(dir, lock), join(dir, `deposed-${Date.now()}-${holder}`));
    const env = new StreamExecutionEnvironment({
      checkpoints: { dir },
      logger: { info() {}, warn: expect.unreachable },
    });
    env
      .fromData([1, 3000])
      .addSink(JdbcSink.table({ url: db.url, table, columns: ['id', 'total'], primaryKey: ['id'] }));
    await env.execute();

    frozen.kill('SIGCONT');
    expect(String(await verdict).trim()).toBe('CHECKPOINT_LOCK_LOST');
    expect(await db.query(`SELECT total FROM ${table}`)).toEqual([['3000']]);
  });
});
