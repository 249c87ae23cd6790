import { getEventListeners } from 'node:events';
import {
  KeyedProcessFunction,
  RichMapFunction,
  TumblingProcessingTimeWindows,
  ValueStateDescriptor,
} from '@millrace/core';
import { createHarness, ManualClock } from '@millrace/testing';
import { describe, expect, it, vi } from 'vitest';
import { deferred } from '../../src/base/deferred.js';
import { scratch } from '../checkpoint/store-helpers.js';
import { environment, results, scriptedSource, settle } from '../run.js';

const logger = { info() {}, warn() {} };

it('fails for an error further down that a function catches around collect(), and repeats no record', async () => {
  const [env, seen] = [environment({ batchSize: 3 }), []];
  let hasFailed = false;
  env
    .fromData([1, 2, 3, 4])
    .process((numbers, _context, out) => {
      for (const n of numbers) {
        try {
          out.collect(n);
        } catch {}
      }
    })
    .addSink((n) => {
      if (n === 2 && !hasFailed) {
        hasFailed = true;
        throw new Error('once');
      }
      seen.push(n);
    });
  await expect(env.execute()).rejects.toThrow('"sink" failed on record 2: once');
  expect(seen).toEqual([1]);
});

it('times out a call for a window that the end of input has fired', async () => {
  const [clock, ask] = [new ManualClock(), vi.fn(() => new Promise(() => {}))];
  const sums = environment({ clock }).fromData(1, 2).windowAll(TumblingProcessingTimeWindows.of('1h')).sum();
  const all = results(sums.mapAsync(ask, { timeout: 10, onTimeout: (sum) => `${sum}?` }));
  await expect.poll(() => ask.mock.calls.length).toBe(1);
  clock.set(11);
  expect(await Promise.race([all, settle()])).toEqual(['3?']);
});

it('fires the processing-time timers that are due when the input ends, and no others', async () => {
  const timers = environment({ clock: new ManualClock(100) })
    .fromData(99, 100)
    .keyBy(Number)
    .process({
      processElement: (time, context) => context.timerService().registerProcessingTimeTimer(time),
      onTimer: (time) => [time],
    });
  expect(await results(timers)).toEqual([99]);
});

it('does not open a function that a cancellation has closed', async () => {
  const [env, calls] = [environment(), []];
  let initialized = () => {};
  env.fromData(1).addSink({
    initializeState: () =>
      new Promise((resolve) => {
        initialized = resolve;
      }),
    open: () => void calls.push('open'),
    invoke() {},
    close: () => void calls.push('close'),
  });
  const job = env.executeAsync();
  await settle();
  await job.cancel();
  initialized();
  await settle();
  expect(calls).toEqual(['close']);
});

it('leaves no listener behind for a read that a restart abandons', async () => {
  const listen = vi.spyOn(AbortSignal.prototype, 'addEventListener');
  const env = environment({ logger, restart: { strategy: 'fixed-delay', attempts: 3, delay: 0 } });
  env.fromSource(scriptedSource('silent'));
  env.fromData('{').map(JSON.parse);
  await expect(env.execute()).rejects.toThrow('JSON');
  const live = listen.mock.contexts.filter((signal) => !signal.aborted);
  listen.mockRestore();
  expect(live.flatMap((signal) => getEventListeners(signal, 'abort'))).toEqual([]);
});

it('lets no checkpoint that is asked for at the last moment record the end of a continuable job', async () => {
  const checkpoints = { dir: scratch(), continuable: true };
  const first = environment({ logger, checkpoints });
  first.fromData(1).addSink({
    invoke() {},
    snapshotState({ checkpointId }) {
      if (checkpointId === 2) job.checkpoint().catch(() => {});
    },
  });
  const job = first.executeAsync();
  await job.result;
  expect(await results(environment({ logger, checkpoints }).fromData(1, 2))).toEqual([2]);
});

it('refuses one object for two operators, if it would keep the state of only one', async () => {
  class Count extends RichMapFunction {
    open(context) {
      this.count = context.getState(new ValueStateDescriptor('count'));
    }
    map() {
      return this.count.value();
    }
  }
  const [keyed, count] = [environment().fromData(1).keyBy(String), new Count()];
  await expect(results(keyed.map(count).union(keyed.map(count)))).rejects.toThrow(/same object.*its own/);
  const [env, sink] = [environment(), { initializeState() {}, invoke() {} }];
  env.fromData(1).addSink(sink);
  env.fromData(2).addSink(sink);
  await expect(env.execute()).rejects.toThrow(/same object.*its own/);
});

describe('the harness', () => {
  it('refuses a snapshot that was not awaited, rather than start empty', async () => {
    const h = await createHarness((input) => input);
    await expect(h.restore(h.snapshot())).rejects.toThrow('await');
  });

  it('refuses a snapshot that would hold no keyed state', async () => {
    const h = await createHarness((input) => input, { checkpointing: false });
    await expect(h.snapshot()).rejects.toThrow('checkpointing: false');
  });

  it('says so if the function returns nothing', async () => {
    await expect(createHarness((input) => void input.print())).rejects.toThrow('must return');
  });

  it('closes a function once', async () => {
    const close = vi.fn();
    const h = await createHarness((input) => input.addSink({ invoke() {}, close }));
    await h.close();
    await h.close();
    expect(close).toHaveBeenCalledOnce();
  });
});

it('ends although a checkpoint is asked for while one branch is finishing and another has yet to', async () => {
  const env = environment({ checkpoints: { dir: await scratch(), interval: '1h' }, logger });
  const keyed = env.fromData(1).keyBy(Number);
  let checkpoint: Promise<number> | undefined;
  keyed.addSink({
    invoke() {},
    async finish() {
      checkpoint = job.checkpoint();
      await settle();
    },
  });
  keyed.addSink(() => {});
  const job = env.executeAsync();
  expect((await job.result).status).toBe('finished');
  expect(await checkpoint).toBe(1);
});

it('holds processing-time timers while a sink is full, and fires them once it has room', async () => {
  const [clock, source, written] = [new ManualClock(), scriptedSource('a'), []];
  const env = environment({ clock, batchSize: 4 });
  const store = deferred();
  let ticks = 0;
  class Ticker extends KeyedProcessFunction {
    processElement(_record, context) {
      context.timerService().registerProcessingTimeTimer(10);
    }
    onTimer(time, context) {
      context.timerService().registerProcessingTimeTimer(time + 10);
      return [++ticks];
    }
  }
  env
    .fromSource(source)
    .keyBy((key) => key)
    .process(new Ticker())
    .addSink((tick) => store.promise.then(() => written.push(tick)));
  const done = env.execute();
  source.push({ split: 'a', records: ['key'] });
  await expect.poll(() => source.reads).toBe(1);
  for (let time = 11; time < 500; time += 10) {
    await settle(2);
    clock.set(time);
  }
  expect(ticks).toBeLessThanOrEqual(5);

  store.resolve();
  await expect.poll(() => written).toEqual(Array.from({ length: 49 }, (_, i) => i + 1));
  source.push(undefined);
  await done;
});
