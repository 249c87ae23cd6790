// node --expose-gc key-memory.js number|session KEYS. Reports what each key holds, once all are in state.
import { count, EventTimeSessionWindows, StreamExecutionEnvironment, ValueStateDescriptor } from '@millrace/core';

const [kind, keys] = [process.argv[2], Number(process.argv[3])];
const COUNT = new ValueStateDescriptor<number>('count');
const collect = globalThis.gc as () => void;

function held(): number {
  // Buffers are freed in the background, and the second collection waits for that.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const before = held();
function* visits(): Iterable<{ user: string; at: number }> {
  for (let i = 0; i < keys; i++) yield { user: `user-${i}`, at: 1.7e12 + i };
  console.error(`figure bytesPerKey ${(held() - before) / keys}`);
}

const env = new StreamExecutionEnvironment();
const byUser = env
  .fromSource(visits(), { timestamp: (visit) => visit.at, outOfOrderness: 0 })
  .keyBy((visit) => visit.user);
const counts =
  kind === 'session'
    ? byUser
        .window(EventTimeSessionWindows.withGap('1d'))
        .aggregate({ n: count() })
        .map(({ n }) => n)
    : byUser.process<number>({
        processElement(_, context) {
          const state = context.getState(COUNT);
          const n = (state.value() ?? 0) + 1;
          state.update(n);
          return [n];
        },
      });
let total = 0;
counts.addSink((n) => {
  total += n;
});
await env.execute();
console.log(`${total} visits`);
