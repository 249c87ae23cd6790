// The jobs of the host's tests. `dir` is a folder that the test and the task managers share.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  ConfigurationError,
  count,
  countDistinct,
  defineJob,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  RichMapFunction,
  RichSinkFunction,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from '@millrace/core';
import { FolderSink, numbers, writeWhole } from './parts.mjs';

const inOrder = { timestamp: (n) => n, outOfOrderness: 0 };
const gated = (env, { dir, total }) => env.fromSource(numbers({ total, gate: `${dir}/gate` }), inOrder);

const visits = (stream) =>
  stream
    .keyBy((n) => `page ${n % 5}`)
    .window(TumblingEventTimeWindows.of(4000))
    .aggregate({ pv: count(), uv: countDistinct((n) => n % 700) });

/** Gives each number with how many of its key came before it, which shows any lost or repeated state. */
const numbered = {
  processElement(n, context, out) {
    const seen = context.getState(new ValueStateDescriptor('seen'));
    seen.update((seen.value() ?? 0) + 1);
    out.collect([n, context.getCurrentKey(), seen.value()]);
  },
};

/** Adds up what it is given, in operator state, and emits the sum with each number. */
class RunningSum extends RichMapFunction {
  initializeState({ operatorState }) {
    this.state = operatorState.getListState(new ListStateDescriptor('sum'));
    this.sum = [...this.state.get()][0] ?? 0;
  }

  snapshotState() {
    this.state.update([this.sum]);
  }

  map(n) {
    this.sum += n;
    return this.sum;
  }
}

class Chatty extends RichMapFunction {
  open({ logger, subtaskIndex }) {
    console.log(`printed by subtask ${subtaskIndex}`);
    process.stdout.write(Buffer.of(0, 0, 0, 255, 10));
    logger.warn(`logged by subtask ${subtaskIndex}`);
  }

  map(n) {
    return n;
  }
}

const faults = {
  lasting() {
    throw new ConfigurationError('The limit is wrong.');
  },
  stray: () => setImmediate(() => Promise.reject(new Error('from a callback'))),
  kill: () => process.kill(process.pid, 'SIGKILL'),
  exit() {
    console.error('my last words');
    process.exit(7);
  },
  spin(dir) {
    writeWhole(`${dir}/spinning`, process.pid);
    for (;;);
  },
};

const jobs = {
  operators(env, { total }) {
    const ODD = new OutputTag('odd');
    const FACTORS = new MapStateDescriptor('factors');
    const even = env
      .fromSource(numbers({ total }), inOrder)
      .map(new Chatty())
      .name('chatty')
      .process((n, context, out) => (n % 2 === 0 ? out.collect(n) : context.output(ODD, n)))
      .name('split');
    const pairs = even
      .keyBy((n) => n >> 1)
      .intervalJoin(even.getSideOutput(ODD).keyBy((n) => n >> 1))
      .between(0, 1)
      .process((left, right, _context, out) => out.collect(left + right))
      .name('pairs')
      .mapAsync((sum) => sleep(1, `pair ${sum}`), { capacity: 1000 })
      .name('look-up');
    const scaled = even
      .keyBy((n) => n % 10)
      .connect(env.fromData(3).broadcast(FACTORS))
      .process({
        processBroadcastElement: (factor, context) => context.getBroadcastState(FACTORS).put('only', factor),
        processElement: (_n, context) => context.timerService().registerEventTimeTimer(total),
        onTimer(_time, context, out) {
          out.collect(`scaled ${context.getCurrentKey() * context.getBroadcastState(FACTORS).get('only')}`);
        },
      });
    const long = even.filter((n) => n === 0).map(() => 'long '.repeat(2_500_000));
    return [pairs, scaled, long, visits(even)];
  },

  /** The input never ends, and the sink takes nothing until the file `open` exists. */
  stalled(env, { dir }) {
    class Stalling extends RichSinkFunction {
      invoke() {
        return this.isOpen ? undefined : this.untilOpen();
      }

      async untilOpen() {
        while (!existsSync(`${dir}/open`)) await sleep(20);
        this.isOpen = true;
      }

      finish() {
        writeFileSync(`${dir}/flushed`, '');
      }
    }
    const TIMERS = new OutputTag('timers');
    const timed = env
      .fromSource(numbers({ total: Infinity }))
      .keyBy((n) => n % 3)
      .process({
        processElement(n, context, out) {
          const timers = context.timerService();
          if (n === 0) timers.registerProcessingTimeTimer(timers.currentProcessingTime() + 50);
          out.collect(n);
        },
        onTimer: (_time, context) => context.output(TIMERS, 'fired'),
      })
      .name('timed');
    timed.rebalance().addSink(new Stalling()).name('stalling');
    return [timed.getSideOutput(TIMERS)];
  },

  held(env, { dir, total }) {
    env
      .fromSource(numbers({ total }))
      .keyBy((n) => n)
      .addSink(new FolderSink(`${dir}/store`, { maxHeldBytes: 32_000_000 }));
    return [];
  },

  /** A file named after a fault makes the next number that ends in 507 meet it. */
  faulty(env, data) {
    const { dir, always } = data;
    const checked = gated(env, data)
      .keyBy((n) => n % 50)
      .process(numbered)
      .map(function check(record) {
        if (always) faults[always](dir);
        for (const fault of record[0] % 1000 === 507 ? Object.keys(faults) : []) {
          if (!existsSync(`${dir}/${fault}`)) continue;
          rmSync(`${dir}/${fault}`);
          faults[fault](dir);
        }
        return record;
      })
      .name('check');
    checked.addSink(new FolderSink(`${dir}/store`));
    return [checked];
  },

  rescaled(env, data) {
    const source = gated(env, data);
    source
      .keyBy((n) => n % 50)
      .process(numbered)
      .addSink(new FolderSink(`${data.dir}/store`));
    return [visits(source), source.map(new RunningSum()).setParallelism(1)];
  },

  continuable: (env, { total }) => [visits(env.fromSource(numbers({ total }), inOrder))],
};

export default defineJob(import.meta.url, (env, data) => jobs[data.job](env, data));
