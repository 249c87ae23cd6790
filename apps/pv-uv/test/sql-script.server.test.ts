import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, afterEach, beforeAll, beforeEach, expect, it, onTestFinished } from 'vitest';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const PATIENCE = { timeout: 60_000, interval: 200 };
const START = Date.parse('2024-03-01T20:00:00+08:00');

let name, dir;
let kafka, redis, mysql, hbase;

beforeAll(async () => {
  [kafka, redis, mysql, hbase] = await Promise.all(
    ['kafka', 'redis', 'mysql', 'hbase'].map((server) => startServer(server)),
  );
});
afterAll(() => Promise.all([kafka, redis, mysql, hbase].map((server) => server?.close())));

beforeEach(async () => {
  name = uniqueName();
  dir = mkdtempSync(join(tmpdir(), 'pv-uv-sql-'));
  await Promise.all([
    kafka.client.createTopic(name, { partitions: 3 }),
    hbase.client.create(name, ['f']),
    mysql.query(
      `CREATE TABLE ${name} (day CHAR(10), page VARBINARY(2048), pv BIGINT, uv BIGINT, PRIMARY KEY (day, page))`,
    ),
  ]);
  const script = readFileSync(path('../pv-uv.sql'), 'utf8')
    .replace('localhost:9092', kafka.brokers)
    .replace('redis://localhost:6379', redis.url)
    .replace('jdbc:mysql://localhost:3306/stats', mysql.url)
    .replace("'username' = 'millrace'", `'username' = '${mysql.user}'`)
    .replace("'password' = 'millrace'", `'password' = '${mysql.password}'`)
    .replace('localhost:2181', hbase.quorum)
    .replace("'clicks'", `'${name}'`)
    .replaceAll('daily_totals', name);
  writeFileSync(join(dir, 'pv-uv.sql'), script);
});

afterEach(async () => {
  const keys = await redis.cli(['KEYS', `${name}:*`]);
  await Promise.all([
    kafka.client.deleteTopic(name),
    hbase.client.drop(name),
    mysql.query(`DROP TABLE ${name}`),
    redis.cli(['DEL', name, ...keys]),
  ]);
  rmSync(dir, { recursive: true });
});

/** Eight hours around a midnight, with pages that differ only in case, a query string, and missing fields. */
const PAGES = ['/', '/a', '/A', '/a?from=mail', '/商品', "/it's", undefined];
const clicks = Array.from({ length: 3000 }, (_, i) =>
  JSON.stringify({
    userId: i % 97 === 0 ? undefined : `u${(i * i) % 401}`,
    timestamp: START + i * 9600,
    action: i % 10 === 0 ? 'PURCHASE' : 'CLICK',
    page: PAGES[i % PAGES.length],
  }),
);
const send = (from, to) =>
  kafka.client.produce(
    name,
    clicks.slice(from, to).map((value) => ({ value })),
  );

async function applicationTotals(count) {
  writeFileSync(join(dir, 'clicks.jsonl'), clicks.slice(0, count).join('\n'));
  const args = [
    path('../dist/bin.js'),
    join(dir, 'clicks.jsonl'),
    '--zone',
    'Asia/Shanghai',
    '--where',
    'action=CLICK',
    '--json',
  ];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  const totals = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return totals.map(({ window, page, pv, uv }) => `${window}|${decodeURI(page ?? '*')} ${pv} ${uv}`).sort();
}

async function inMysql() {
  const rows = await mysql.query(`SELECT day, HEX(page), pv, uv FROM ${name}`);
  return rows.map(([day, page, pv, uv]) => `${day}|${Buffer.from(page, 'hex')} ${pv} ${uv}`).sort();
}

async function inRedis() {
  const lines = [];
  for (const key of await redis.cli(['KEYS', `${name}:pv:*`])) {
    const pages = await redis.cli(['HKEYS', key]);
    const [pv, uv] = await Promise.all(
      [key, key.replace(':pv:', ':uv:')].map((hash) => redis.cli(['HMGET', hash, ...pages])),
    );
    lines.push(...pages.map((page, i) => `${key.slice(-10)}|${page} ${pv[i]} ${uv[i]}`));
  }
  return lines.sort();
}

async function inHbase() {
  const rows = new Map();
  for (const { row, value } of await hbase.client.scan(name))
    rows.set(`${row}`, `${rows.get(`${row}`) ?? row} ${value.readBigInt64BE()}`);
  return [...rows.values()].sort();
}

function startScript(interval, ...more) {
  const command = path('../node_modules/@millrace/cli/dist/bin.js');
  const flags = ['--checkpoint-dir', 'state', '--checkpoint-interval', interval, '--metrics-port', '0', ...more];
  const child = spawn(process.execPath, [command, 'sql', '-f', 'pv-uv.sql', ...flags], { cwd: dir });
  onTestFinished(() => void child.kill('SIGKILL'));
  const run = { log: '', ended: once(child, 'close') };
  child.stderr.on('data', (chunk) => {
    run.log += chunk;
  });
  run.end = (signal) => {
    expect(child.exitCode, run.log).toBeNull();
    child.kill(signal);
    return run.ended;
  };
  return run;
}

async function waitingWrites({ log }) {
  const metrics = await (await fetch(/http:\S+/.exec(log)[0])).text();
  return Math.max(
    ...Array.from(metrics.matchAll(/^millrace_sink_pending_records.* (\d+)$/gm), ([, count]) => Number(count)),
  );
}

it("leaves the application's totals in all three stores, through two SIGKILLs", { timeout: 180_000 }, async () => {
  const [early, all] = [await applicationTotals(1000), await applicationTotals(3000)];
  expect(all).toHaveLength(12);

  await send(0, 1000);
  const first = startScript('200ms');
  await expect.poll(inMysql, PATIENCE).toEqual(early);
  await first.end('SIGKILL');

  // What the checkpoint covers is gone from the topic, so only restored state can give the totals.
  for (const { partition, count } of await kafka.client.digest(name))
    await kafka.client.deleteRecords(name, partition, count);
  await send(1000, 2000);
  const second = startScript('1h');
  await expect.poll(() => waitingWrites(second), PATIENCE).toBeGreaterThan(0);
  await second.end('SIGKILL');
  expect(await inMysql()).toEqual(early);

  await send(2000, 3000);
  const third = startScript('200ms');
  await expect.poll(inMysql, PATIENCE).toEqual(all);
  expect(await third.end('SIGTERM'), third.log).toEqual([0, null]);
  expect([await inRedis(), await inHbase()]).toEqual([all, all]);
});

it('leaves the same totals when it runs on a Flink cluster', { timeout: 600_000 }, async () => {
  const all = await applicationTotals(3000);
  await send(0, 3000);
  const run = startScript('500ms', '--flink', 'local', '--parallelism', '2');
  await Promise.race([expect.poll(inMysql, { timeout: 500_000, interval: 500 }).toEqual(all), run.ended]);
  expect(await run.end('SIGTERM'), run.log).toEqual([0, null]);
  expect([await inRedis(), await inMysql(), await inHbase()]).toEqual([all, all, all]);
  expect(run.log).toContain('Submitted job');
});
