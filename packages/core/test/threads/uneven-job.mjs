// A job whose subtasks are far apart in time when it stops. Each record is its own timestamp.
import { defineJob, TumblingEventTimeWindows } from '@millrace/core';

/** Each split is a list of records. A subtask ends if its lists all end in 'end', and otherwise is caught up for ever. */
function lists(splits, parallel) {
  return {
    name: 'lists',
    parallel,
    open({ subtaskIndex, parallelism, restored }) {
      const own = [...splits.keys()].filter((index) => index % parallelism === subtaskIndex);
      const batches = own.map((index) => ({
        split: String(index),
        records: splits[index].filter((each) => each !== 'end').slice(restored.get(String(index))),
        position: splits[index].length,
        status: 'caught-up',
      }));
      const ends = own.every((index) => splits[index].includes('end'));
      return {
        splits: new Map(batches.map(({ split }) => [split, restored.get(split) ?? 0])),
        read: () => batches.shift() ?? (ends ? undefined : new Promise(() => {})),
      };
    },
  };
}

export default defineJob(import.meta.url, (env, { parallel, serial, idleness }) => {
  const inOrder = { timestamp: (n) => n, outOfOrderness: 0, idleness };
  const shared = env.fromSource(lists(parallel, true), inOrder);
  return (serial ? shared.union(env.fromSource(lists([serial], false), inOrder)) : shared)
    .map((n) => n)
    .keyBy(() => 'all')
    .window(TumblingEventTimeWindows.of(50))
    .process((_key, _context, numbers) => [numbers.toSorted((a, b) => a - b)]);
});
