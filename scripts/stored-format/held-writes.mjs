import { StreamExecutionEnvironment } from '@millrace/core';
import { expect, vi } from 'vitest';
import { blanked, crashWhen, describeFixtures, endless, onRequest, PATIENCE, range, STRICT } from './suite.mjs';

const RECORDS = range(0, 12);
/** The fixture has a checkpoint after each of these numbers of records. */
const CUTS = [3, 8];

/** The sinks of one job. `isCutOff`: the job died before the sink heard that its last checkpoint was complete. */
const LANES = [
  { lane: 'held', delivery: 'after-checkpoint', isCutOff: true },
  { lane: 'uncommitted', delivery: 'exactly-once', isCutOff: true },
  { lane: 'committed', delivery: 'exactly-once', isCutOff: false },
];

/**
 * Fixtures of the writes that a sink holds in a checkpoint, and of the store as the job left it, with its markers.
 * A write of a sink that was cut off is lost unless the checkpoint is understood, and one that was committed is
 * repeated unless its marker is.
 *
 * Each of `stores` gets a name to use on the server, and gives:
 * - `sink(lane, options)`, which makes writes of whole numbers, apart from those of other lanes;
 * - `read(lane)`, which gives what has been written to a lane, alike for equal lanes;
 * - `dump()`, which gives all that is stored as plain data, and `load(dump)`, which puts that back;
 * - `create(lanes)`, if it has to be prepared otherwise than by `load`.
 */
export function describeHeldWrites(url, suite, stores) {
  const writer =
    (kind) =>
    async ({ dir, name }) => {
      const store = await stores[kind](name);
      await store.create?.([...LANES.map(({ lane }) => lane), 'undisturbed']);
      await runToLastCut(store, dir);
      return { kind, dump: await store.dump() };
    };

  describeFixtures(url, suite, {
    write: Object.fromEntries(Object.keys(stores).map((kind) => [kind, writer(kind)])),
    async check({ dir, name }, { kind, dump }) {
      const store = await stores[kind](name);
      await store.load(dump);
      const env = new StreamExecutionEnvironment(STRICT);
      env.fromCollection(RECORDS).addSink(store.sink('undisturbed', {}));
      await env.execute();
      const whole = await store.read('undisturbed');
      expect(await store.read('uncommitted')).not.toEqual(whole);

      await start(store, dir, blanked(RECORDS, CUTS.at(-1))).job.result;
      for (const { lane } of LANES) expect(await store.read(lane), lane).toEqual(whole);
    },
  });
}

function start(store, dir, records) {
  const env = new StreamExecutionEnvironment(onRequest(dir));
  const source = env.fromIterable(records).uid('source');
  const [seen, cutOff] = [[], []];
  for (const { lane, delivery, isCutOff } of LANES) {
    // Small batches make several transactions of one checkpoint.
    const sink = store.sink(lane, { delivery, batchSize: 2 });
    if (isCutOff) cutOff.push(sink);
    source.addSink(sink).uid(lane);
  }
  source.addSink((n) => void seen.push(n));
  return { job: env.executeAsync(), seen, cutOff };
}

async function runToLastCut(store, dir) {
  const [first, last] = CUTS;
  const { job, seen, cutOff } = start(store, dir, async function* () {
    yield* RECORDS.slice(0, first);
    await vi.waitUntil(() => seen.length === first, PATIENCE);
    await job.checkpoint();
    for (const sink of cutOff) sink.notifyCheckpointComplete = async () => {};
    yield* endless(RECORDS.slice(first, last))();
  });
  await crashWhen(job, () => seen.length === last);
}
