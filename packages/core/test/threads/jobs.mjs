// The jobs of the thread tests. Workers import this module, and build the one that `job` names.
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { getEnvironmentData, threadId } from 'node:worker_threads';
import {
  count,
  countDistinct,
  dataGeneratorSource,
  defineJob,
  MapStateDescriptor,
  OutputTag,
  RichSinkFunction,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from '@millrace/core';

export class Money {
  constructor(cents) {
    this.cents = cents;
  }
}

class Unregistered {}

export const options = {
  codecs: [{ name: 'money', type: Money, encode: ({ cents }) => cents, decode: (cents) => new Money(cents) }],
};

/** Split `s` has the numbers s, s + splits, s + 2 * splits and so on. It waits for ever at `pauseAt`. */
function numbers({ total, splits = 6, pauseAt = Infinity, read = undefined }) {
  return {
    name: 'numbers',
    parallel: true,
    open({ subtaskIndex, parallelism, restored }) {
      const own = Array.from({ length: splits }, (_, s) => s).filter((s) => s % parallelism === subtaskIndex);
      const next = new Map(own.map((s) => [String(s), restored.get(String(s)) ?? s]));
      return {
        splits: new Map(next),
        async read() {
          const [split, from] = [...next].sort(([, a], [, b]) => a - b)[0] ?? [];
          if (!(from < total)) return undefined;
          if (from >= pauseAt) return new Promise(() => {});
          const records = [];
          for (let n = from; n < Math.min(total, pauseAt) && records.length < 50; n += splits) records.push(n);
          next.set(split, records.at(-1) + splits);
          read?.(records.length);
          return { split, records, position: next.get(split) };
        },
      };
    },
  };
}

const inOrder = { timestamp: (n) => n, outOfOrderness: 0 };
const SUM = new ValueStateDescriptor('sum');

const sumAtEnd = {
  processElement(n, context) {
    const sum = context.getState(SUM);
    sum.update((sum.value() ?? 0) + n);
    context.timerService().registerEventTimeTimer(Number.MAX_SAFE_INTEGER);
  },
  onTimer(_time, context, out) {
    out.collect([context.getCurrentKey(), context.getState(SUM).value()]);
  },
};

const jobs = {
  threads: (env, data) =>
    env
      .fromSource(numbers(data))
      .map((n) => ({ n, readOn: threadId }))
      .keyBy(({ n }) => n % 20)
      .map((record) => ({ ...record, keyedOn: threadId })),

  rebalanced: (env) =>
    env
      .fromSequence(1, 90)
      .map((n) => ({ n, before: threadId }))
      .rebalance()
      .map((record) => ({ ...record, after: threadId })),

  windows: (env, data) =>
    env
      .fromSource(numbers(data), inOrder)
      .keyBy((n) => `page ${n % 3}`)
      .window(TumblingEventTimeWindows.of(1000))
      .aggregate({ pv: count(), uv: countDistinct((n) => n % 100) }, { rollup: true }),

  /** Two shuffles, so that barriers must be aligned twice. It fails once for each of `failAt`, marked by a file. */
  sums: (env, data) =>
    env
      .fromSource(numbers(data), inOrder)
      .keyBy((n) => n % 31)
      .map((n) => {
        if (data.failAt?.includes(n) && !existsSync(`${data.marks}/${n}`)) {
          writeFileSync(`${data.marks}/${n}`, '');
          throw new Error(`planted at ${n}`);
        }
        return n;
      })
      .keyBy((n) => n % 7)
      .process(sumAtEnd)
      .name('sums'),

  broadcast(env) {
    const RULES = new MapStateDescriptor('rules');
    const SEEN = new OutputTag('seen');
    return env
      .fromSequence(1, 10)
      .keyBy((n) => n)
      .connect(env.fromData('a', 'b').broadcast(RULES))
      .process({
        processElement() {},
        processBroadcastElement: (rule, context) => context.output(SEEN, `${rule}${threadId}`),
      })
      .getSideOutput(SEEN);
  },

  values: (env) =>
    env
      .fromData(2n ** 70n, new Money(5), new Map([[1, new Date(7)]]), '\ud800', -0, undefined, Int32Array.of(1, 2))
      .rebalance()
      .map((value) => value),

  unsendable: (env) =>
    env
      .fromData({ id: 1, owner: new Unregistered() })
      .keyBy(({ id }) => id)
      .map((record) => record),

  faulty: (env, { fault }) =>
    env
      .fromSource(dataGeneratorSource((i) => i, { rate: 2000 }))
      .keyBy((n) => n)
      .map(function faultyMap(n) {
        if (n === 20 && fault === 'throw') throw Object.assign(new RangeError('too large'), { limit: 19 });
        if (n === 20 && fault === 'exit') process.exit(7);
        if (n === 20 && fault === 'stray') setImmediate(() => Promise.reject(new Error('from a callback')));
        return n;
      })
      .name('check'),

  /** `cells` counts the records read, and says whether the sink may write. */
  stalled(env, { shared }) {
    const cells = new Int32Array(getEnvironmentData(shared));
    class Stalling extends RichSinkFunction {
      async invoke() {
        while (this.getRuntimeContext().subtaskIndex === 1 && Atomics.load(cells, 1) === 0) await delay(5);
        Atomics.add(cells, 2, 1);
      }
    }
    env
      .fromSource(numbers({ total: 200_000, read: (size) => Atomics.add(cells, 0, size) }))
      .keyBy((n) => n)
      .map((n) => n)
      .keyBy((n) => n % 101)
      .addSink(new Stalling());
  },

  unsteady: (env) =>
    (process.argv[1].endsWith('jobs.mjs') ? env.fromData(1).filter(Boolean) : env.fromData(1).map(String))
      .rebalance()
      .map(String),
};

export default defineJob(import.meta.url, (env, data) => jobs[data.job](env, data));
