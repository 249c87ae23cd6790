import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parseFlags } from '../../src/cli/flags.js';
import { readSettings } from '../../src/cli/settings.js';
import { checkHost } from '../../src/dashboard/guards.js';
import { asLines, countPlainly, file, MARCH, PATIENT, run, traffic } from '../app.js';
import { serve, serveForAll } from './serving.js';

const TOKEN = 'correct-horse-battery-staple';
const clicks = traffic(600);

describe('after a run over a file', () => {
  let served;

  beforeAll(async () => {
    served = await serveForAll([file('clicks.jsonl', [...clicks, '{broken']), '--serve', '0', '--json']);
    await served.untilSaid('until Ctrl-C');
  });
  afterAll(() => served?.app.kill('SIGKILL'));

  it('gives every total', async () => {
    const rows = [];
    for (const site of (await served.get('/api/windows')).windows) {
      const { pages } = await served.get(`/api/windows/${site.window}`);
      rows.push({ ...site, page: null }, ...pages.map((page) => ({ ...page, window: site.window })));
    }
    expect(asLines(rows)).toEqual(countPlainly(clicks));
  });

  it('limits, searches and sorts', async () => {
    expect(await served.get('/api/windows?limit=1')).toMatchObject({
      windows: [{ window: '2024-03-03', start: Date.parse('2024-03-03'), final: true }],
      total: 3,
    });
    const found = await served.get('/api/windows/latest?search=/P1&limit=2');
    expect(found).toMatchObject({ window: '2024-03-03', pageCount: 12, matches: 3, trimmed: false });
    expect(found.pages.map(({ page }) => page.slice(0, 3))).toEqual(['/p1', '/p1']);
    for (const sort of ['pv', 'uv']) {
      const counts = (await served.get(`/api/windows/latest?sort=${sort}`)).pages.map((page) => page[sort]);
      expect(counts).toEqual(counts.toSorted((a, b) => b - a));
    }
  });

  it('reports its health to people, probes and Prometheus', async () => {
    const job = { state: 'finished', input: 'clicks.jsonl', records: 600, rejected: 1, late: 0, kafkaLag: null };
    expect(await served.get('/api/status')).toMatchObject({ job, stores: [], agree: null });
    expect(await served.get('/health')).toEqual({ status: 'ok' });
    expect((await served.ask('/metrics')).body).toContain('millrace_num_records_out{operator="input"} 600\n');
  });

  it.each([
    ['/api/windows?source=redis', 400, 'one of: job'],
    ['/api/windows?limit=-1', 400, 'whole number'],
    ['/api/windows/latest?sort=page', 400, 'pv or uv'],
    ['/api/windows/%E0%A4%A', 400, 'malformed'],
    ['/api/windows/1999-01-01', 404, 'no such window'],
    ['/../../../package.json', 404, 'The routes are'],
    ['/..%2Froutes.js', 404, 'The routes are'],
  ])('refuses %s', async (path, status, words) => {
    expect(await served.ask(path)).toMatchObject({ status, body: expect.stringContaining(words) });
  });

  it('only reads', async () => {
    expect(await served.ask('/api/windows', { method: 'POST' })).toMatchObject({ status: 405 });
  });

  it('answers only to loopback names', async () => {
    const statusFor = async (host, path) => (await served.ask(path, { headers: { host } })).status;
    for (const host of ['localhost:9000', 'LOCALHOST', '[::1]:80']) expect(await statusFor(host, '/')).toBe(200);
    for (const host of ['other.example', 'localhost.other.example', '127.0.0.1.other.example:80', 'a@localhost'])
      for (const path of ['/', '/api/windows', '/metrics', '/health']) expect(await statusFor(host, path)).toBe(403);
  });

  it('sends a strict policy, and shares nothing with other origins', async () => {
    const { headers } = await served.ask('/');
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
    expect(headers['content-security-policy']).not.toContain('unsafe');
    expect(headers).not.toHaveProperty('access-control-allow-origin');
  });

  it('tells a second run that the port is taken, before it reads anything', async () => {
    const second = await run(['clicks.jsonl', '--serve', served.port]);
    expect(second).toMatchObject({ status: 1, stdout: '' });
    expect(second.stderr).toMatch(new RegExp(`^error: Port ${served.port} is taken.*--serve 0.*\n$`));
  });

  it('ends well at Ctrl-C, with only results on standard output', async () => {
    const { status, rows } = await served.app.kill('SIGINT');
    expect(status).toBe(0);
    expect(asLines(rows)).toEqual(countPlainly(clicks));
  });
});

it('asks for the token wherever there is data, and never prints it', async () => {
  const { app, ask } = await serve(['--live', '--serve', '0'], { env: { PV_UV_TOKEN: TOKEN } });
  const statusFor = async (path, token) => (await ask(path, { headers: { authorization: `Bearer ${token}` } })).status;
  for (const path of ['/api/status', '/api/windows', '/api/windows/latest', '/metrics']) {
    expect(await ask(path)).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } });
    for (const wrong of ['', TOKEN.slice(1), `${TOKEN}x`]) expect(await statusFor(path, wrong)).toBe(401);
    await expect.poll(() => statusFor(path, TOKEN), PATIENT).toBe(200);
  }
  expect([(await ask('/')).status, (await ask('/health')).status]).toEqual([200, 200]);
  const { status, stdout, stderr } = await app.kill('SIGINT');
  expect(status).toBe(0);
  expect(stdout + stderr).not.toContain(TOKEN);
});

it('holds a bounded number of closed windows, and says so', async () => {
  const minutes = Array.from({ length: 1005 }, (_, i) => ({ userId: 1, timestamp: MARCH + i * 60_000, page: '/' }));
  const { get, untilSaid } = await serve([file('minutes.jsonl', minutes), '--window', '1m', '--serve', '0']);
  await untilSaid('until Ctrl-C');
  expect(await get('/api/windows')).toMatchObject({ total: 1000, windows: { length: 500 } });
  expect((await get('/api/status')).job.forgottenWindows).toBe(5);
  expect(await get('/api/windows/2024-03-01T01:00:00+00:00')).toMatchObject({ pv: 1, pages: [{ page: '/' }] });
});

describe('the command line', () => {
  const settingsOf = (line) => readSettings(parseFlags(line.split(' ')));

  it.each(['access.log', '2024.log', '-'])('does not take %s for a port', (name) => {
    expect(settingsOf(`--serve ${name}`)).toMatchObject({
      job: { input: { paths: [name] } },
      serve: { host: '127.0.0.1', port: undefined },
    });
  });

  it('serves for --serve and --live, and runs no job when there are only stores', () => {
    expect(settingsOf('a.log').serve).toBeUndefined();
    expect(settingsOf('--live').serve).toMatchObject({ host: '127.0.0.1' });
    const inputs = ['', ' a.log', ' --live', ' --kafka localhost:9092 --topic t'];
    const onlyReads = inputs.map((input) => settingsOf(`--serve 0 --redis redis://localhost${input}`).onlyReads);
    expect(onlyReads).toEqual([true, false, false, false]);
    expect(settingsOf('--serve').onlyReads).toBe(false);
  });

  it.each(['0.0.0.0', '::', '192.0.2.1', 'stats.example', '127.0.0.1.example'])('needs a token for %s', (host) => {
    expect(() => settingsOf(`--serve --host ${host}`)).toThrow(/needs a token.*PV_UV_TOKEN/);
    const { serve: address } = settingsOf(`--serve --host ${host} --token ${TOKEN}`);
    expect(address).toMatchObject({ host, token: TOKEN });
    expect(() => checkHost({ headers: { host: 'stats.example' } }, address)).not.toThrow();
  });

  it.each([
    ['--serve 70000', /port from 0 to 65535/],
    ['--serve=http', /port from 0 to 65535/],
    ['--host localhost', /Add --serve/],
    ['--serve --token short', /16 to 512/],
    ['--serve --redis redis://localhost --json', /only reads/],
  ])('refuses %s', (line, message) => {
    expect(() => settingsOf(line)).toThrow(message);
  });
});
