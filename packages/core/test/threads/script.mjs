import { isMainThread } from 'node:worker_threads';
import { StreamExecutionEnvironment } from '@millrace/core';

const mode = process.argv[2];
const spread = (count) =>
  new StreamExecutionEnvironment({ parallelism: 2, module: import.meta.url }).fromSequence(1, count).rebalance();

async function collect(stream) {
  const values = [];
  for await (const value of stream.executeAndCollect()) values.push(value);
  return values.sort((a, b) => a - b);
}

try {
  if (mode === 'twice') {
    // A job that has no module is not among those that workers count.
    await collect(new StreamExecutionEnvironment().fromData(1));
    await collect(spread(500).filter((n) => console.log(`logged ${n}`)));
    console.log(...(await collect(spread(3).map((n) => n * 4))));
    console.log('after the last');
  }
  if (mode === 'leak') {
    const kept = [];
    await collect(spread(1e6).filter((n) => kept.push(new Array(1000).fill(n)) < 0));
  }
  if (mode === 'guarded' && isMainThread) await collect(spread(3).map(String));
} catch (error) {
  console.log(error.code, error.message);
}
