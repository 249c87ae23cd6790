import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setEnvironmentData, threadId } from 'node:worker_threads';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { OperatorError, StreamExecutionEnvironment } from '../../src/index.js';
import build, { Money, options } from './jobs.mjs';

const quiet = { info() {}, warn() {} };
const PATIENT = { timeout: 20_000, interval: 10 };

function folder() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-threads-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

function start(parallelism, data, more = {}) {
  const env = new StreamExecutionEnvironment({ ...options, parallelism, handleSignals: false, logger: quiet, ...more });
  const results = [];
  build(env, data)?.addSink((value) => void results.push(value));
  return { job: env.executeAsync(), results };
}

async function run(parallelism, data, more = {}) {
  const { job, results } = start(parallelism, data, more);
  await job.result;
  return results;
}

function sumsBelow(total) {
  const sums = new Map();
  for (let n = 0; n < total; n++) sums.set(n % 7, (sums.get(n % 7) ?? 0) + n);
  return sums;
}

describe('a job on threads', { timeout: 60_000 }, () => {
  it('shares splits and keys among the workers, and keeps the order within a split', async () => {
    const { job, results } = start(3, { job: 'threads', total: 3000 });
    const { metrics } = await job.result;
    expect(results.map(({ n }) => n).sort((a, b) => a - b)).toEqual([...Array(3000).keys()]);
    const workers = new Set(results.map(({ readOn }) => readOn));
    expect(workers.size).toBe(3);
    expect(workers).not.toContain(threadId);
    expect(new Set(results.map(({ keyedOn }) => keyedOn))).toEqual(workers);
    expect(new Set(results.map(({ n, keyedOn }) => `${n % 20} ${keyedOn}`)).size).toBe(20);
    const ofOneSplitAndKey = results.map(({ n }) => n).filter((n) => n % 60 === 7);
    expect(ofOneSplitAndKey).toEqual(ofOneSplitAndKey.toSorted((a, b) => a - b));
    const read = metrics.samples().filter(({ name, operator }) => name === 'numRecordsOut' && operator === 'numbers');
    expect(read.map(({ labels, value }) => [labels.subtask, value]).sort()).toEqual([
      ['0', 1000],
      ['1', 1000],
      ['2', 1000],
    ]);
  });

  it('keeps a serial source on the calling thread until rebalance()', async () => {
    const results = await run(3, { job: 'rebalanced' });
    expect(new Set(results.map(({ before }) => before))).toEqual(new Set([threadId]));
    const shares = new Map();
    for (const { after } of results) shares.set(after, (shares.get(after) ?? 0) + 1);
    expect([...shares.values()]).toEqual([30, 30, 30]);
  });

  it('closes windows on the lowest watermark, before the input ends, with more workers than splits', async () => {
    const { job, results } = start(3, { job: 'windows', total: Infinity, splits: 2, pauseAt: 2500 });
    await vi.waitFor(() => expect(results).toHaveLength(8), PATIENT);
    await job.cancel();
    const sites = results.filter(({ key }) => key === null).map(({ window, pv, uv }) => [window.start, pv, uv]);
    expect(sites).toEqual([
      [0, 1000, 100],
      [1000, 1000, 100],
    ]);
  });

  it('broadcasts to every subtask, and unites their side outputs', async () => {
    const results = await run(2, { job: 'broadcast' });
    expect(new Set(results).size).toBe(4);
    expect(results.map((seen) => seen[0]).sort()).toEqual(['a', 'a', 'b', 'b']);
  });

  it('carries whatever state could hold', async () => {
    const [alone, crossed] = [await run(1, { job: 'values' }), await run(2, { job: 'values' })];
    expect(crossed).toHaveLength(7);
    for (const value of alone) expect(crossed).toContainEqual(value);
    expect(crossed.some((value) => value instanceof Money)).toBe(true);
  });

  it('stops every source while one subtask of a sink is stalled, two shuffles away', async () => {
    const cells = new Int32Array(new SharedArrayBuffer(12));
    setEnvironmentData('stalled', cells.buffer);
    const { job } = start(3, { job: 'stalled', shared: 'stalled' }, { batchSize: 64 });
    let [last, unchanged] = [0, 0];
    await vi.waitFor(() => {
      unchanged = cells[0] === last && last > 0 ? unchanged + 1 : 0;
      last = cells[0];
      expect(unchanged).toBeGreaterThan(20);
    }, PATIENT);
    expect(last).toBeLessThan(50_000);
    Atomics.store(cells, 1, 1);
    await job.result;
    expect(cells[2]).toBe(200_000);
  });
});

describe('checkpoints on threads', { timeout: 60_000 }, () => {
  it('count every record once across failures, with records under way at each barrier', async () => {
    const data = { job: 'sums', total: 60_000, failAt: [20_000, 45_000], marks: folder() };
    const { job, results } = start(3, data, { checkpoints: { dir: folder(), interval: 5 }, restart: { delay: 0 } });
    const { metrics } = await job.result;
    expect(metrics.total('numRestarts')).toBe(2);
    expect(metrics.total('numberOfCompletedCheckpoints')).toBeGreaterThan(2);
    expect(new Map(results)).toEqual(sumsBelow(60_000));
  });

  it('restore at another parallelism, and then at the same', async () => {
    const checkpoints = { dir: folder(), interval: '1h' };
    let before = 0;
    for (const [parallelism, pauseAt] of [
      [1, 600],
      [4, 1200],
      [2, 1800],
      [2, 2400],
    ]) {
      const { job } = start(parallelism, { job: 'sums', total: 3000, pauseAt }, { checkpoints });
      await vi.waitFor(() => expect(job.metrics.total('numRecordsIn', 'sums')).toBe(pauseAt - before), PATIENT);
      expect((await job.stop()).status).toBe('stopped');
      before = pauseAt;
    }
    expect(new Map(await run(1, { job: 'sums', total: 3000 }, { checkpoints }))).toEqual(sumsBelow(3000));
  });
});

describe('a failure on a worker', { timeout: 60_000 }, () => {
  it('arrives with its operator, record, cause and stack', async () => {
    const error = await run(2, { job: 'faulty', fault: 'throw' }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(OperatorError);
    expect(error).toMatchObject({ code: 'OPERATOR_FAILED', operator: 'check', record: 20, cause: { limit: 19 } });
    expect(error.cause).toBeInstanceOf(RangeError);
    expect(error.cause.stack).toMatch(/faultyMap .*jobs\.mjs/);
  });

  it.each([
    ['exit', /Worker \d exited with code 7/],
    ['stray', /Worker \d threw outside any operator: from a callback/],
  ])('fails the job: %s', async (fault, message) => {
    await expect(run(2, { job: 'faulty', fault })).rejects.toThrow(message);
  });

  it('names the part of a record that cannot cross', async () => {
    await expect(run(2, { job: 'unsendable' })).rejects.toMatchObject({
      code: 'INVALID_RECORD',
      message: expect.stringMatching(/cannot be sent to another subtask: value\.owner .*Unregistered/),
    });
  });

  it('says that the module builds another job there', async () => {
    await expect(run(2, { job: 'unsteady' })).rejects.toThrow(/it has "filter" in the place of "map"/);
  });

  it('says how to give workers a codec', async () => {
    const codecs = [...options.codecs, { ...options.codecs[0], name: 'other', type: class {} }];
    await expect(run(2, { job: 'values' }, { codecs })).rejects.toThrow(/codec "other".*export const options/);
  });
});

describe('a parallel job is refused', () => {
  it('without a module', async () => {
    const env = new StreamExecutionEnvironment().setParallelism(2);
    env.fromData(1).rebalance().map(String);
    await expect(env.execute()).rejects.toThrow(/module: import\.meta\.url/);
  });

  it('with data that is not plain', async () => {
    await expect(run(2, { job: 'values', callback() {} })).rejects.toThrow(/plain data, but value\.callback/);
  });

  it('past the number of key groups, or on a source that cannot be shared', () => {
    expect(() => new StreamExecutionEnvironment({ parallelism: 129 })).toThrow(/at most 128/);
    expect(() => new StreamExecutionEnvironment().fromData(1).setParallelism(2)).toThrow(/add rebalance\(\)/);
  });
});
