// A job with every kind of state. Released fixtures hold its checkpoints, so new kinds go into a job of their own.
import { inspect } from 'node:util';
import {
  AggregatingStateDescriptor,
  avg,
  BatchingSink,
  ContinuousEventTimeTrigger,
  CountTrigger,
  DeltaTrigger,
  EventTimeSessionWindows,
  ListStateDescriptor,
  MapStateDescriptor,
  ProcessingTimeoutTrigger,
  ReducingStateDescriptor,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from '@millrace/core';

/** The fixture has a checkpoint after each of these numbers of events. */
export const CUTS = [40, 60];
export const EVENTS = Array.from({ length: 100 }, (_, n) => ({ n, key: ['a', 7, 2n ** 60n, ['b', true]][n % 4] }));

class Money {
  constructor(cents) {
    this.cents = cents;
  }
}

const oddValues = () => [
  [
    undefined,
    null,
    -0,
    Number.NaN,
    2n ** 70n,
    -5n,
    '\ud800',
    '😀',
    new Date(5),
    Buffer.from('ab'),
    new Float32Array([1]),
  ],
  [new Map([[1, new Set(['x'])]]), JSON.parse('{"__proto__":1}'), Object.create(null), new Array(2), new Money(3)],
];

const VALUE = new ValueStateDescriptor('value');
const LIST = new ListStateDescriptor('list');
const MAP = new MapStateDescriptor('map');
const REDUCING = new ReducingStateDescriptor('reducing', (a, b) => a + b);
const AGGREGATING = new AggregatingStateDescriptor('aggregating', avg(Number));
const EXPIRING = new ListStateDescriptor('expiring', { ttl: '50000w' });

const keyedStates = {
  processElement({ n }, context) {
    if (n < 4) context.getState(VALUE).update(oddValues());
    if (n < 4) context.timerService().registerEventTimeTimer(1000);
    context.getListState(LIST).add(n);
    context.getListState(EXPIRING).add(n);
    context.getMapState(MAP).put(n % 25, n);
    context.getReducingState(REDUCING).add(n);
    context.getAggregatingState(AGGREGATING).add(n);
  },
  onTimer(_time, context, out) {
    out.collect([
      context.getCurrentKey(),
      context.getState(VALUE).value(),
      [...context.getListState(LIST).get(), ...context.getListState(EXPIRING).get()],
      [...context.getMapState(MAP).entries()].sort(([a], [b]) => a - b),
      [context.getReducingState(REDUCING).get(), context.getAggregatingState(AGGREGATING).get()],
    ]);
  },
};

const processingTimer = {
  processElement: ({ n }, context) => void (n === 0 && context.timerService().registerProcessingTimeTimer(1)),
  onTimer: (time, _context, out) => out.collect(time),
};

const operatorStates = () => ({
  initializeState({ operatorState }) {
    this.lists = [operatorState.getListState(LIST), operatorState.getUnionListState(new ListStateDescriptor('union'))];
  },
  snapshotState() {},
  map({ n }) {
    for (const list of this.lists) list.add(n);
    return this.lists.map((list) => list.get().length);
  },
});

const broadcastState = {
  processElement() {},
  processBroadcastElement({ n }, context, out) {
    context.getBroadcastState(MAP).put(n, true);
    out.collect(context.getBroadcastState(MAP).size());
  },
};

function firings(_key, context, elements, out) {
  const states = [context.windowState().getListState(LIST), context.globalState().getReducingState(REDUCING)];
  for (const state of states) state.add(elements.length);
  out.collect([[...states[0].get()], states[1].get()]);
}

class HoldingSink extends BatchingSink {
  constructor(delivery, write) {
    super('memory', { delivery });
    this.writeBatch = async (writes) => void writes.forEach(write);
  }
  async connect() {}
  async disconnect() {}
  toWrite = ({ n }) => n;
  isRetryable = () => false;
  committer = () => ({ lastCommitted: async () => 0, claim: async () => 1, commit: this.writeBatch });
}

/** `emit` gets each output as a line that starts with its operator's uid, and `call` is the async function. */
export function everyStateJob({ options, events, emit, call = async ({ n }) => n, withoutUids = false }) {
  const identified = (operator, uid) => (withoutUids ? operator : operator.uid(uid));
  const codecs = [{ name: 'money', type: Money, encode: (money) => money.cents, decode: (cents) => new Money(cents) }];
  const env = new StreamExecutionEnvironment({ ...options, codecs, handleSignals: false });
  const source = identified(env.fromIterable(events, { timestamp: ({ n }) => n, outOfOrderness: 3 }), 'source');
  const keyed = source.keyBy(({ key }) => key);
  const always = TumblingEventTimeWindows.of(1000);
  const numbersOf = (_key, _context, elements, out) => out.collect(elements.map(({ n }) => n));
  const streams = {
    events: source.map(({ n }) => n),
    'keyed states': keyed.process(keyedStates),
    'processing timer': keyed.process(processingTimer),
    'operator states': source.map(operatorStates()),
    broadcast: source.connect(source.broadcast(MAP)).process(broadcastState),
    'rolling sum': keyed.sum('n'),
    'full window': keyed.window(always).process(numbersOf),
    'reduced window': keyed.window(always).sum('n'),
    'count window': keyed.countWindow(6, 4).process(numbersOf),
    sessions: keyed.window(EventTimeSessionWindows.withGap(10)).process(numbersOf),
    'window state': keyed.window(always).trigger(CountTrigger.of(4)).process(firings),
    'continuous trigger': keyed.window(always).trigger(ContinuousEventTimeTrigger.of(35)).sum('n'),
    'delta trigger': keyed
      .window(always)
      .trigger(DeltaTrigger.of(21, (last, next) => next.n - last.n))
      .sum('n'),
    'timeout trigger': keyed
      .window(always)
      .trigger(ProcessingTimeoutTrigger.of(CountTrigger.of(7), '50000w'))
      .sum('n'),
    'interval join': keyed
      .intervalJoin(keyed)
      .between(8, 8)
      .process((left, right, _context, out) => out.collect([left.n, right.n])),
    'async calls': source.mapAsync(call),
  };
  for (const [uid, stream] of Object.entries(streams)) {
    identified(stream, uid).addSink(
      (value) => void emit(`${uid}: ${inspect(value, { depth: 9, breakLength: Infinity, compact: true })}`),
    );
  }
  const afterFirstCut = source.filter(({ n }) => n >= CUTS[0]);
  for (const delivery of ['after-checkpoint', 'exactly-once']) {
    identified(afterFirstCut.addSink(new HoldingSink(delivery, (n) => emit(`${delivery}: ${n}`))), delivery);
  }
  return env;
}
