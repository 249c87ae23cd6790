import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import {
  dataGeneratorSource,
  RichSinkFunction,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from '@millrace/core';
import { createHarness, ManualClock } from '@millrace/testing';
import { describe, expect, it } from 'vitest';
import { environment, results, scriptedSource, settle } from '../run.js';

/** Notes its calls, and takes a turn of the event loop for each. */
class Recorder extends RichSinkFunction {
  calls = [];
  async note(call) {
    this.calls.push(`${call}…`);
    await settle(1);
    this.calls[this.calls.length - 1] = call;
  }
  open = () => this.note('open');
  invoke = (value) => this.note(value);
  snapshotState = () => this.note('snapshot');
  notifyCheckpointComplete = () => this.note('complete');
  finish = () => this.note('finish');
  close = () => this.note('close');
}

const endless = (env) => env.fromSource(dataGeneratorSource((i) => i));

describe('sinks', () => {
  it('each get every record, one call at a time', async () => {
    const [env, slow, quick] = [environment({ batchSize: 2 }), new Recorder(), []];
    const numbers = env.fromSequence(1, 5);
    numbers.addSink(slow);
    numbers.addSink((n) => quick.push(n));
    expect((await env.execute()).status).toBe('finished');
    expect([slow.calls, quick]).toEqual([
      ['open', 1, 2, 3, 4, 5, 'finish', 'close'],
      [1, 2, 3, 4, 5],
    ]);
  });

  it('take a snapshot after the records before it, and before those after it', async () => {
    const sink = new Recorder();
    const h = await createHarness((input) => input.addSink(sink));
    await Promise.all([h.sendAll([1, 2]), h.snapshot(), h.send(3), h.completeCheckpoint()]);
    expect(sink.calls).toEqual(['open', 1, 2, 'snapshot', 3, 'complete']);
  });

  it("see each record's timestamp and watermark, also from the queue", async () => {
    const [env, seen] = [environment(), []];
    env.fromCollection([5, 9], { timestamp: (n) => n, outOfOrderness: 0 }).addSink(async (_, context) => {
      await settle(1);
      seen.push([context.timestamp(), context.currentWatermark()]);
    });
    await env.execute();
    expect(seen).toEqual([
      [5, -Infinity],
      [9, 4],
    ]);
  });

  it.each([
    ['a stalled sink', (stream, stall) => stream.addSink(stall)],
    ['stalled asynchronous calls', (stream, stall) => stream.mapAsync(stall, { capacity: 5 }).print()],
  ])('stop the source behind %s', async (_what, attach) => {
    const env = environment({ batchSize: 10 });
    attach(endless(env), () => new Promise(() => {}));
    const job = env.executeAsync();
    await settle(200);
    expect(job.metrics.total('numRecordsOut', 'generator')).toBeOneOf([10, 20]);
    expect((await job.cancel()).status).toBe('cancelled');
  });
});

describe('a job', () => {
  it('fires processing-time windows by its clock while the source is silent', async () => {
    const [clock, source] = [new ManualClock(), scriptedSource('a')];
    const sums = environment({ clock })
      .fromSource(source)
      .windowAll(TumblingProcessingTimeWindows.of(100))
      .sum()
      .executeAndCollect();
    const first = sums.next();
    source.push({ split: 'a', records: [1] });
    await settle();
    clock.set(99);
    source.push({ split: 'a', records: [2] });
    await settle();
    clock.set(100);
    expect((await first).value).toBe(3);
    await sums.return();
  });

  it('closes every function when one throws, and finishes no sink', async () => {
    const [env, sink, closed, cause] = [environment({ batchSize: 1 }), new Recorder(), [], new Error('boom')];
    const failing = {
      map(n) {
        if (n === 0) throw cause;
      },
      close: () => void closed.push('map'),
    };
    endless(env)
      .filter({ filter: () => true, close: () => void closed.push('filter') })
      .map(failing)
      .name('parse')
      .addSink(sink);
    await expect(env.execute()).rejects.toMatchObject({
      message: 'Operator "parse" failed on record 0: boom',
      code: 'OPERATOR_FAILED',
      cause,
    });
    expect([closed, sink.calls]).toEqual([
      ['filter', 'map'],
      ['open', 'close'],
    ]);
  });

  it('names the key and time of a window function that throws, and the record of a sink that rejects', async () => {
    const windows = environment()
      .fromCollection([3], { timestamp: (n) => n })
      .keyBy(() => 'k')
      .window(TumblingEventTimeWindows.of(10));
    await expect(results(windows.process(() => JSON.parse('')))).rejects.toThrow(
      `"window" failed at time 9 for key 'k'`,
    );
    const env = environment();
    env.fromData(1, 2).addSink(async (n) => (n === 2 ? Promise.reject(new Error('full')) : undefined));
    await expect(env.execute()).rejects.toThrow('Operator "sink" failed on record 2: full');
  });

  it('reads nothing if a sink cannot open, and fails if one cannot close', async () => {
    const [env, source, closed] = [environment(), scriptedSource('a'), []];
    source.push({ split: 'a', records: [1] });
    env.fromSource(source).addSink({
      open: () => Promise.reject(new Error('refused')),
      invoke() {},
      close: () => void closed.push('sink'),
    });
    await expect(env.execute()).rejects.toThrow('"sink" failed to start: refused');
    expect([source.reads, closed]).toEqual([0, ['sink']]);
    const other = environment();
    other.fromData(1).addSink({ invoke() {}, close: () => Promise.reject(new Error('unsaved')) });
    await expect(other.execute()).rejects.toThrow('"sink" failed to close: unsaved');
  });

  it('is cancelled by a signal, and rejects with its reason', async () => {
    const [env, controller, reason] = [environment(), new AbortController(), new Error('enough')];
    let isClosed = false;
    endless(env).addSink({
      invoke: (n) => (n === 5000 ? controller.abort(reason) : undefined),
      close() {
        isClosed = true;
      },
    });
    await expect(env.execute('endless', { signal: controller.signal })).rejects.toBe(reason);
    expect(isClosed).toBe(true);
    await expect(results(endless(env), { signal: controller.signal })).rejects.toBe(reason);
  });

  it('stops with flushed sinks and open windows', async () => {
    const [env, source, sink, fired] = [environment(), scriptedSource('a'), new Recorder(), []];
    const numbers = env.fromSource(source, { timestamp: (n) => n, outOfOrderness: 0 });
    numbers.addSink(sink);
    numbers
      .windowAll(TumblingEventTimeWindows.of(10))
      .sum()
      .addSink((sum) => fired.push(sum));
    source.push({ split: 'a', records: [1, 2] });
    const job = env.executeAsync();
    await settle();
    expect((await job.stop()).status).toBe('stopped');
    expect([sink.calls, fired]).toEqual([['open', 1, 2, 'finish', 'close'], []]);
  });

  it('leaves nothing running after a failure or a break, so the process exits by itself', async () => {
    const program = `
      import * as m from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url).href)};
      const start = (env) => env.fromSource(m.dataGeneratorSource((i) => i, { rate: 1000 }), { timestamp: (i) => i, outOfOrderness: 0, idleness: '1h' });
      const env = new m.StreamExecutionEnvironment();
      start(env).windowAll(m.TumblingProcessingTimeWindows.of('1h')).sum().addSink(() => {});
      start(env).mapAsync(() => Promise.reject(new Error('again')), { retry: { maxRetries: 9, delay: '1h' } });
      start(env).map((i) => { if (i === 20) throw new Error('boom'); });
      await env.execute().catch((error) => console.log(error.record));
      for await (const i of start(new m.StreamExecutionEnvironment()).executeAndCollect()) if (i === 3) break;
      console.log(process.listenerCount('SIGINT'));`;
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], {
      env: { NO_COLOR: '1' },
      timeout: 50_000,
    });
    expect(stdout).toBe('20\n0\n');
  });
});
