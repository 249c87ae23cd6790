// Released fixtures hold what Flink stored of this job, so it stays as it is.
import {
  count,
  countDistinct,
  defineJob,
  EventTimeSessionWindows,
  ListStateDescriptor,
  MapStateDescriptor,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
} from '@millrace/core';

const LIST = new ListStateDescriptor('list');
const MAP = new MapStateDescriptor('map');

const keyedStates = {
  processElement(n, context) {
    context.timerService().registerEventTimeTimer(1000);
    context.getListState(LIST).add(n);
    context.getMapState(MAP).put(n % 7, n);
  },
  onTimer: (_time, context, out) =>
    out.collect([[...context.getListState(LIST).get()], [...context.getMapState(MAP).entries()].sort()]),
};

const operatorState = () => ({
  initializeState({ operatorState }) {
    this.list = operatorState.getListState(LIST);
  },
  snapshotState() {},
  map(n) {
    this.list.add(n);
    return this.list.get().length;
  },
});

export default defineJob(import.meta.url, (env, { events, isEndless, withUids }) => {
  async function* read() {
    yield* events;
    if (isEndless) await new Promise(() => {});
  }
  const source = env.fromIterable(read, { timestamp: (n) => n, outOfOrderness: 3 });
  const keyed = source.keyBy((n) => n % 5);
  const row = () => ({ n: count(), ids: countDistinct((n) => n % 68) });
  const streams = {
    events: source,
    'operator state': source.map(operatorState()).setParallelism(1),
    'keyed states': keyed.process(keyedStates),
    'rolling sum': keyed.sum(),
    tumbling: keyed.window(TumblingEventTimeWindows.of(1000)).aggregate(row(), { rollup: true }),
    sliding: keyed.window(SlidingEventTimeWindows.of(60, 20)).aggregate(row()),
    sessions: keyed.window(EventTimeSessionWindows.withGap(10)).sum(),
  };
  if (withUids) for (const [uid, stream] of Object.entries(streams)) stream.uid(uid);
  return streams;
});
