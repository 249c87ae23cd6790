import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

const BIN = fileURLToPath(new URL('../dist/bin.js', import.meta.url));
const running = new Set();

/** The application's working folder, for this test file. */
export const folder = mkdtempSync(join(tmpdir(), 'millrace-pv-uv-'));

afterAll(() => {
  for (const child of running) child.kill('SIGKILL');
  rmSync(folder, { recursive: true, force: true });
});

export const jsonLines = (records) =>
  records.map((record) => `${typeof record === 'string' ? record : JSON.stringify(record)}\n`).join('');

export function file(name, content) {
  writeFileSync(join(folder, name), Array.isArray(content) ? jsonLines(content) : content);
  return name;
}

/** Starts the built application. `stdout` and `stderr` grow as it runs, and `ended` gives them with its exit status. */
export function start(args, { input = '', env = {} } = {}) {
  const child = spawn(process.execPath, [BIN, ...args], { cwd: folder, env: { TZ: 'Pacific/Auckland', ...env } });
  const app = {
    stdout: '',
    stderr: '',
    get rows() {
      return app.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    },
    kill: (signal) => child.kill(signal) && app.ended,
    ended: once(child, 'close').then(([status]) => {
      running.delete(child);
      return Object.assign(app, { status });
    }),
  };
  running.add(child);
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      app[name] += text;
    });
  }
  child.stdin.end(input);
  return app;
}

export const run = (args, options?) => start(args, options).ended;

export const asLines = (rows) => rows.map(({ window, page, pv, uv }) => JSON.stringify([window, page, pv, uv])).sort();

/** The key of a path that has no escapes in it yet. */
const encodePath = (page) => (page.startsWith('/') ? encodeURI(page) : page);

/** The right answer for UTC days, by sets. */
export function countPlainly(clicks, keyOf = encodePath) {
  const totals = new Map();
  for (const { userId, timestamp, page } of clicks) {
    const window = new Date(timestamp).toISOString().slice(0, 10);
    for (const key of page ? [null, keyOf(page)] : [null]) {
      const total = totals.get(`${window} ${key}`) ?? { window, page: key, pv: 0, users: new Set() };
      totals.set(`${window} ${key}`, total);
      total.pv++;
      if (userId !== undefined) total.users.add(String(userId));
    }
  }
  return asLines(Array.from(totals.values(), (total) => ({ ...total, uv: total.users.size })));
}

export const DAY = 86_400_000;
export const MARCH = Date.parse('2024-03-01T00:00:00Z');

/** Clicks in order of time, over three days. */
export function traffic(count, pages = Array.from({ length: 12 }, (_, i) => `/p${i}`)) {
  return Array.from({ length: count }, (_, i) => ({
    userId: (Math.imul(i, 0x9e3779b1) >>> 8) % Math.ceil(count / 4),
    timestamp: MARCH + Math.floor((i / count) * 3 * DAY),
    page: pages[(Math.imul(i, 0x85ebca6b) >>> 8) % pages.length],
  }));
}

export const PATIENT = { timeout: 50_000, interval: 50 };

export const FIREFOX = 'Mozilla/5.0 (X11; Linux x86_64; rv:125.0) Gecko/20100101 Firefox/125.0';

/** A line of a combined log, on a day counted from the first of March. */
export function requestLine({
  ip = '192.0.2.1',
  day = 0,
  method = 'GET',
  path = '/',
  status = 200,
  referrer = '-',
  agent = FIREFOX,
} = {}) {
  const [, date, month, year, time] = new Date(MARCH + day * DAY).toUTCString().split(' ');
  return `${ip} - - [${date}/${month}/${year}:${time} +0000] "${method} ${path} HTTP/1.1" ${status} 5 "${referrer}" "${agent}"`;
}
