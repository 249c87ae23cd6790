import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { millrace, scratch, start } from './millrace.js';

vi.setConfig({ testTimeout: 180_000 });
const PATIENT = { timeout: 90_000, interval: 100 };
const linesOf = (text) => text.split('\n').slice(0, -1);

let owner;
let url;
let logs = '';

beforeAll(async () => {
  owner = spawn(process.execPath, [fileURLToPath(new URL('../dist/bin.js', import.meta.url)), 'flink', 'start']);
  owner.stderr.on('data', (text) => {
    logs += text;
  });
  const ended = once(owner, 'close').then(() => [logs]);
  url = String((await Promise.race([once(owner.stdout, 'data'), ended]))[0]).trim();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
}, 600_000);
afterAll(() => owner.kill('SIGKILL'));

async function stateOf(id) {
  const jobs = linesOf((await millrace('flink', 'list', url, '--json')).stdout).map((line) => JSON.parse(line));
  return jobs.find((job) => job.id === id).state;
}

it("brings back what a TypeScript job prints, and a query's rows", async () => {
  const script = join(scratch(), 'query.sql');
  writeFileSync(
    script,
    `CREATE TABLE numbers (n INT) WITH ('connector' = 'numbers', 'count' = '10');
     SELECT MOD(n, 2) AS parity, SUM(n) AS total FROM numbers GROUP BY MOD(n, 2);`,
  );
  const commands = [
    ['run', 'sums.ts', '100'],
    ['sql', '-f', script, '--json', '--connector', 'numbers-connector.ts'],
  ];
  for (const command of commands) {
    const [here, there] = await Promise.all([millrace(...command), millrace(...command, '--flink', url, '-p', '2')]);
    expect([there.code, linesOf(there.stdout).sort()], there.stderr).toEqual([0, linesOf(here.stdout).sort()]);
    expect(there.stdout).not.toBe('');
    expect(there.stderr).toContain(`${url}/#/job/`);
  }
});

it('loses no state through a detach, a stop, a Ctrl-C and a cancel, at three parallelisms and on RocksDB', async () => {
  const dir = scratch();
  const [ledger, state, saved] = ['ledger', 'state', 'saved'].map((name) => join(dir, name));
  const run = (folder, ...flags) =>
    start('run', 'ledger.mjs', '--flink', url, '--flink-env', `LEDGER=${ledger}`, '--checkpoint-dir', folder, ...flags);
  const entries = () => (existsSync(ledger) ? linesOf(readFileSync(ledger, 'utf8')) : []);
  const untilMore = (count = entries().length) =>
    expect.poll(() => entries().length, PATIENT).toBeGreaterThan(count + 20);

  const first = await run(state, '--detach').ended;
  expect([first.code, first.stdout], first.stderr).toEqual([0, expect.stringMatching(/^[\da-f]{32}\n$/)]);
  await untilMore();
  expect((await run(state, '--detach').ended).stderr).toContain('is in use by job "ledger"');
  expect((await millrace('flink', 'list', url)).stdout).toMatch(
    new RegExp(`${first.stdout.trim()} +RUNNING .* ledger`),
  );
  const stopped = await millrace('flink', 'stop', url, 'ledger', saved);
  expect(stopped.stdout, stopped.stderr).toContain(`${saved}/savepoint-`);

  const withoutFlink = await millrace('run', 'sums.ts', '3', '--checkpoint-dir', state);
  expect([withoutFlink.code, withoutFlink.stderr]).toEqual([1, expect.stringContaining('a job that ran on Flink')]);
  expect((await millrace('checkpoint', 'inspect', saved)).stderr).toContain('a job that ran on Flink');
  const another = await millrace('run', 'failing.cjs', '--flink', url, '--from-savepoint', saved);
  expect([another.code, another.stderr]).toEqual([1, expect.stringContaining('--allow-non-restored-state')]);

  const rocksDb = ['--flink-option', 'state.backend.type=rocksdb'];
  const second = run(join(dir, 'next'), '--from-savepoint', saved, '-p', '3', ...rocksDb);
  await untilMore();
  const [, secondId] = /Submitted job (\w+)/.exec(second.output.stderr);
  expect((await (await fetch(`${url}/jobs/${secondId}/checkpoints/config`)).json()).state_backend).toMatch(/RocksDB/);
  second.child.kill('SIGINT');
  expect((await second.ended).code, second.output.stderr).toBe(0);

  const id = (await run(join(dir, 'next'), '--detach', '-p', '2').ended).stdout.trim();
  const follower = start('flink', 'follow', url, id.slice(0, 8));
  await untilMore();
  await expect.poll(() => follower.output.stdout, PATIENT).toContain('RUNNING  ledger');
  const lines = entries();
  expect((await millrace('flink', 'cancel', url, id)).code).toBe(0);
  expect(await follower.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('CANCELED  ledger') });
  expect([await stateOf(first.stdout.trim()), await stateOf(id)]).toEqual(['FINISHED', 'CANCELED']);

  const sums = [0, 0, 0, 0, 0];
  const right = Array.from({ length: lines.length + 1000 }, (_, n) => {
    sums[n % 5] += n;
    return `${n} ${sums[n % 5]}`;
  });
  expect(lines.filter((line) => !right.includes(line))).toEqual([]);
  expect(new Set(lines).size).toBe(lines.length);
});

it('runs a script whose own runner has its address from a variable that the cluster lacks', () => {
  const script = fileURLToPath(new URL('jobs/own-runner.mjs', import.meta.url));
  const options = { env: { PATH: process.env.PATH, FLINK_URL: url }, encoding: 'utf8' };
  expect(execFileSync(process.execPath, [script], options)).toBe('1\n2\n');
});

it("shows a job's exception with its JavaScript stack", async () => {
  const { code, stderr } = await millrace('run', 'failing.cjs', '--flink', url);
  expect(code).toBe(1);
  expect(stderr).toMatch(/Operator "map" failed on record 1: boom.*at .*explode .*failing\.cjs:6:/s);
});

it.each([
  [['run', 'sums.ts', '3', '-p', '5', '--flink', 'URL'], 'needs 5 slots, but the cluster at URL has 4 free, of 4'],
  [['run', 'sums.ts', '3', '--detach'], 'need --flink URL'],
  [['flink', 'list', 'local'], 'Give the address that "millrace flink start" prints'],
  [['flink', 'cancel', 'URL', 'absent'], 'has no job "absent"'],
  [['flink', 'stop', 'URL', 'sums'], 'has already ended: it is FINISHED'],
])('refuses %j', async (args, message) => {
  const { code, stderr } = await millrace(...args.map((arg) => arg.replace('URL', url)));
  expect([code, stderr.replaceAll(url, 'URL')]).toEqual([1, expect.stringContaining(message)]);
});

it('leaves nothing of a local cluster when its owner is killed', async () => {
  const [, folder] = /logs are in (\S+)/.exec(logs);
  expect(existsSync(folder)).toBe(true);
  owner.kill('SIGKILL');
  await expect.poll(() => existsSync(folder), PATIENT).toBe(false);
  await expect.poll(async () => (await millrace('flink', 'list', url)).stderr, PATIENT).toContain('Cannot reach');
});
