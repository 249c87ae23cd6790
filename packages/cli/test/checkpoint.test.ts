import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { describe, expect, it } from 'vitest';
import { millrace, scratch } from './millrace.js';

/** Checkpoint 1 is empty, and checkpoint 2 holds 100 keys of about 1 KB. */
async function twoCheckpoints() {
  const dir = scratch();
  const env = new StreamExecutionEnvironment({ checkpoints: { dir } });
  async function* records() {
    await job.checkpoint();
    for (let key = 0; key < 100; key++) yield { key, text: 'x'.repeat(1000) };
  }
  env
    .fromIterable(records)
    .keyBy((record) => record.key)
    .reduce((_, latest) => latest)
    .name('latest\nrecord')
    .uid('latest');
  const job = env.executeAsync('keeper');
  await job.result;
  return dir;
}

describe('millrace checkpoint', () => {
  it('lists checkpoints, and shows state sizes by operator', async () => {
    const dir = await twoCheckpoints();
    expect((await millrace('checkpoint', 'list', dir)).stdout).toMatch(
      /^ID +CREATED +JOB +STATE +NOTE\n 2 +\S+Z +keeper +\d+\.\d KiB +finished\n 1 +\S+Z +keeper +\d+ B\n$/,
    );
    expect((await millrace('checkpoint', 'inspect', dir)).stdout).toMatch(
      /^latest\\x0arecord +latest +\d+\.\d KiB +\d+$/m,
    );
    const { operators } = JSON.parse((await millrace('checkpoint', 'inspect', dir, '--id', '2', '--json')).stdout);
    expect(operators[0].uid).toBe('latest');
    expect(Math.round(operators[0].bytes / 100_000)).toBe(1);
  });

  it('verifies every byte, and says what a job would do', async () => {
    const dir = await twoCheckpoints();
    const whole = 'Checkpoint 2 is whole.\nCheckpoint 1 is whole.\n';
    expect(await millrace('checkpoint', 'verify', dir)).toEqual({ code: 0, stdout: whole, stderr: '' });
    truncateSync(join(dir, readdirSync(dir).sort().at(-1)), 10);
    const { code, stdout } = await millrace('checkpoint', 'verify', dir);
    expect(code).toBe(1);
    expect(stdout).toMatch(/Checkpoint 2 is damaged: .* has 10 bytes[\s\S]*would resume from checkpoint 1/);
  });

  it('refuses a folder without checkpoints, and an id that is not there', async () => {
    const refusal = (text) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });
    expect(await millrace('checkpoint', 'verify', scratch())).toEqual(refusal('holds no complete checkpoint'));
    expect(await millrace('checkpoint', 'inspect', await twoCheckpoints(), '--id', '7')).toEqual(refusal('only 2, 1'));
  });
});

describe('millrace checkpoint check', () => {
  const script = (query) => `
    CREATE TABLE t (a INT, b INT) WITH ('connector' = 'datagen', 'number-of-rows' = '5');
    CREATE TABLE o (n INT) WITH ('connector' = 'blackhole');
    INSERT INTO o ${query};`;
  const module = (field) => `export default (env, [name]) => {
    env.fromData({ a: 1, b: 2 }).keyBy(() => 0).sum('${field}').name(name).print();
  };`;
  const written = (name, text) => {
    const path = join(scratch(), name);
    writeFileSync(path, text);
    return path;
  };

  it('says what a restore into a module would keep, drop or refuse, and changes nothing', async () => {
    const dir = scratch();
    await millrace('run', written('job.mjs', module('a')), '--checkpoint-dir', dir, '--', 'total');
    const files = readdirSync(dir);
    const check = (field, ...flags) =>
      millrace('checkpoint', 'check', dir, written('job.mjs', module(field)), ...flags, '--', 'total');

    expect(await check('a')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/total +reduce-\w+ +keep[\s\S]*can be restored/),
    });
    expect(await check('b')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/REFUSE +its function changed from sum\(a\) to sum\(b\)/),
    });
    const { restores, operators } = JSON.parse((await check('b', '--json', '--drop-state', 'total')).stdout);
    expect([restores, operators.map(({ outcome }) => outcome)]).toEqual([true, ['keep', 'drop']]);
    expect(readdirSync(dir)).toEqual(files);
  });

  it('does the same for a SQL script, which --drop-state then runs', async () => {
    const dir = scratch();
    const [before, after] = ['a', 'b'].map((column) => written('job.sql', script(`SELECT SUM(${column}) FROM t`)));
    await millrace('sql', '-f', before, '--checkpoint-dir', dir);
    expect((await millrace('checkpoint', 'check', dir, before)).code).toBe(0);
    expect(await millrace('checkpoint', 'check', dir, after)).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/GroupAggregate.*REFUSE.*SUM\(b\)/),
    });
    expect((await millrace('sql', '-f', after, '--checkpoint-dir', dir)).code).toBe(1);
    expect((await millrace('sql', '-f', after, '--checkpoint-dir', dir, '--drop-state', 'GroupAggregate')).code).toBe(
      0,
    );
  });
});
