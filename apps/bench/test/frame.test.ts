import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { generatedInput } from '../src/frame/cache.js';
import { drawChart } from '../src/frame/chart.js';
import { compare } from '../src/frame/compare.js';
import { measure } from '../src/frame/measure.js';
import { node } from '../src/frame/paths.js';
import { report } from '../src/frame/report.js';
import { readResults, saveResults } from '../src/frame/results.js';
import { runSuite } from '../src/frame/run-suite.js';
import { asPeerLines } from '../src/inputs/clicks.js';
import { parseOptions } from '../src/options.js';
import pvUv from '../src/suites/pv-uv.js';

const prints = (name, text, more = {}) => ({ name, command: ['printf', text], ...more });
const between = (...contenders) => ({ title: 'Trial', contenders, targets: [] });

let home: string;
beforeEach(() => {
  home = mkdtempSync(join(tmpdir(), 'millrace-bench-test-'));
  vi.stubEnv('MILLRACE_SERVERS_HOME', home);
  vi.spyOn(console, 'error').mockImplementation(() => {});
  return () => rmSync(home, { recursive: true });
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe('compare', () => {
  it('alternates the contenders, and accepts the same lines in any order', async () => {
    const order = [];
    const comparison = between(
      prints('a', '1\n2\n'),
      prints('b', 'X\n', { output: () => ['2', '1'] }),
      prints('c', 'other\n', { onRequest: true }),
    );
    const outcome = await compare(comparison, { runs: 3, onRun: (name) => order.push(name) });
    expect(order.join('')).toBe('abbaab');
    expect(outcome.lines).toBe(2);
  });

  it.each([
    ['a changed line', '1\n3\n', /line 2:\n {2}a \(run 1\), 2 lines: 2\n {2}b \(run 1\), 2 lines: 3/],
    ['a missing line', '1\n', /b \(run 1\), 1 lines: \(no such line\)/],
    ['a repeated line', '1\n2\n2\n', /outputs differ at sorted line 3/],
    ['no output', '', /b failed: it gave no output/],
  ])('fails on %s', async (_what, text, message) => {
    await expect(compare(between(prints('a', '1\n2\n'), prints('b', text)), { runs: 1 })).rejects.toThrow(message);
  });

  it('checks every run, not just the first', async () => {
    const answers = ['1', '2'];
    const drifting = { name: 'b', command: () => ['echo', answers.shift()] };
    await expect(compare(between(prints('a', '1'), drifting), { runs: 2 })).rejects.toThrow('b (run 2)');
  });

  it('fails when a contender does, whatever it printed', async () => {
    const broken = { name: 'b', command: ['sh', '-c', 'echo 1; echo broke >&2; exit 3'] };
    await expect(compare(between(broken), { runs: 1 })).rejects.toThrow(/b failed: sh ended with status 3:\nbroke/);
    const absent = { name: 'b', command: [join(home, 'absent')] };
    await expect(compare(between(absent), { runs: 1 })).rejects.toThrow(/b failed: .*ENOENT/);
  });

  it('refuses a contender that it does not have', async () => {
    await expect(compare(between(prints('a', '1')), { runs: 1, only: ['z'] })).rejects.toThrow('It has: a.');
  });
});

it('measures the CPU time and memory of descendants too, and takes reported figures', async () => {
  const work = `const held = Buffer.alloc(200e6, 1);
    const start = process.cpuUsage();
    while (process.cpuUsage(start).user < 600e3) for (let i = 0; i < 1e5; i++) held[i]++;
    console.error('figure p99Ms 4.5\\nfigure seconds 0');`;
  const { figures } = await measure(['sh', '-c', '"$@"; true', 'sh', ...node('-e', work)]);
  expect(figures.cpuSeconds).toBeGreaterThan(0.55);
  expect(figures.seconds).toBeGreaterThan(0.2);
  expect(figures.peakMB).toBeGreaterThan(200);
  expect(figures.p99Ms).toBe(4.5);
});

it('reports medians, ranges and verdicts', () => {
  const times = (...all) => all.map((seconds) => ({ seconds }));
  const runs = new Map(Object.entries({ ours: times(10, 2, 3, 1), theirs: times(10, 9, 11, 10) }));
  const target = { contender: 'ours', figure: 'seconds', peer: 'theirs' };
  const targets = [
    { ...target, atMost: 0.25 },
    { ...target, atMost: 0.2 },
    { ...target, peer: undefined, atMost: 2 },
    { ...target, peer: 'absent', atMost: 1 },
  ];
  const text = report({ title: 'Trial', targets }, { runs, lines: 7 }).replace(/ +/g, ' ');
  expect(text).toContain('| ours | 2.50 (1.00 to 10.0) |');
  expect(text).toContain('| seconds: ours / theirs | 0.250 | 0.250 | met |');
  expect(text).toContain('| seconds: ours / theirs | 0.250 | 0.200 | MISSED |');
  expect(text).toContain('| seconds: ours | 2.50 | 2.00 | MISSED |');
  expect(text).toContain('| seconds: ours / absent | | 1.00 | not measured |');
});

it('cleans up after a suite that fails', async () => {
  const cleaned = [];
  const prepare = async ({ defer }) => {
    for (const name of ['server', 'table']) defer(() => cleaned.push(name));
    return between(prints('a', '1'), prints('b', '2'));
  };
  await expect(runSuite({ prepare }, { runs: 1, scale: 1 })).rejects.toThrow('outputs differ');
  expect(cleaned).toEqual(['table', 'server']);
});

it('generates an input once for each script and arguments, and keeps nothing of a failed attempt', async () => {
  const script = join(home, 'make.mjs');
  writeFileSync(script, 'console.log(process.argv[2])');
  const first = await generatedInput('in.txt', script, [1]);
  const made = statSync(first).mtimeMs;
  expect(statSync(await generatedInput('in.txt', script, [1])).mtimeMs).toBe(made);
  expect(readFileSync(await generatedInput('in.txt', script, [2]), 'utf8')).toBe('2\n');
  writeFileSync(script, 'console.log("half"); process.exit(1)');
  await expect(generatedInput('in.txt', script, [1])).rejects.toThrow('status 1');
  expect(readdirSync(join(home, 'bench'))).toHaveLength(2);
});

it('reads its options, and refuses bad ones', () => {
  const known = ['pv-uv', 'redis'];
  expect(parseOptions([], known)).toMatchObject({ suites: ['pv-uv'], runs: 3, scale: 1 });
  expect(parseOptions(['all', '--scale', '0.1'], known)).toMatchObject({ suites: known, scale: 0.1 });
  expect(() => parseOptions(['rediss'], known)).toThrow('Choose from: pv-uv, redis, all.');
  expect(() => parseOptions(['--runs', '0'], known)).toThrow('--runs takes');
  expect(() => parseOptions(['--scale', 'small'], known)).toThrow('--scale takes');
});

it('draws the saved results of several suites, with every figure also as text', async () => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
  const file = join(home, 'results.json');
  const save = async (suite, title, ...latencies) => {
    const observed = (name) => prints(name, '1\n', { figures: async () => ({ p99Ms: latencies.shift() }) });
    const targets = [{ contender: 'ours', figure: 'p99Ms', peer: 'theirs' }];
    const comparison = { title, contenders: [observed('ours'), observed('theirs')], targets };
    const results = await runSuite({ prepare: async () => comparison }, { runs: 1, scale: 1 });
    saveResults(file, suite, [{ ...results[0], machine: 'Two cores.' }]);
  };
  await save('a', 'Old', 1, 1);
  await save('b', 'B & <C>', 3, 4);
  await save('a', 'New', 10, 40);
  const svg = drawChart(Object.values(readResults(file)).flat());
  expect(svg).toContain(
    '>New (p99Ms): ours 10.0 ms, theirs 40.0 ms. B &#38; &#60;C&#62; (p99Ms): ours 3.00 ms, theirs 4.00 ms.<',
  );
  const bars = Array.from(
    svg.matchAll(/class="(ours|peer)".*? width="(.*?)"/g),
    ([, kind, width]) => `${kind} ${width}`,
  );
  expect(bars).toEqual(['ours 117.5', 'peer 470', 'ours 352.5', 'peer 470']);
});

describe('the suite pv-uv', () => {
  it('has a floor that agrees with the plain script', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await runSuite(pvUv, { runs: 1, scale: 0.005, only: ['floor', 'script'] });
    expect(log.mock.calls[0][0]).toMatch(/All 2 contenders gave the same \d{4} lines/);
  });

  it("reads the application's lines as the peers'", () => {
    const printed = [null, '/a'].map((page) => JSON.stringify({ window: '2024-03-01', page, pv: 2, uv: 1 }));
    expect(asPeerLines(printed)).toEqual(['2024-03-01 * 2 1', '2024-03-01 /a 2 1']);
  });
});
