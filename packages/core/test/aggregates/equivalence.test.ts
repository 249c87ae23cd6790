import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { approxCountDistinct, count, countDistinct, max, sum } from '../../src/index.js';
import { CumulativeEventTimeWindows } from '../../src/windowing/assigners/cumulative-windows.js';
import { SlidingEventTimeWindows } from '../../src/windowing/assigners/sliding-windows.js';
import { TumblingEventTimeWindows } from '../../src/windowing/assigners/tumbling-windows.js';
import { EarlyFiringTrigger } from '../../src/windowing/triggers/early-firing-trigger.js';
import { opaque, planOf } from './plans.js';
import { Subtasks } from './subtasks.js';

const INTERVAL = 10;
const text = (value) => JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${part}n` : part));
const distinct = (values) => new Set(values.filter((value) => value !== null).map(text)).size;
const total = (values) => values.reduce((a, b) => a + b, 0);

/** Each field beside the naive way to work it out. */
const FIELDS = {
  pv: [count(), (records) => records.length],
  uv: [countDistinct((r) => r.user), (records) => distinct(records.map((r) => r.user))],
  amounts: [countDistinct((r) => r.amount), (records) => distinct(records.map((r) => r.amount))],
  bits: [countDistinct((r) => r.amount * 9999, { method: 'bitmap' }), (rs) => distinct(rs.map((r) => r.amount))],
  about: [approxCountDistinct((r) => r.user), (records) => distinct(records.map((r) => r.user))],
  spent: [sum((r) => r.amount), (records) => total(records.map((r) => r.amount))],
  top: [max((r) => r.amount), (records) => Math.max(...records.map((r) => r.amount))],
};

const user = fc.oneof(
  fc.nat(25).map((n) => `u${n}`),
  fc.nat(5).map((n) => `a visitor with a long name, 第${n}`),
  fc.constantFrom(null, '', 3, 2n ** 53n + 1n, ['u1', 2]),
);
const key = fc.constantFrom('/', '/a', '/a/page/with/a/long/path', '\uffff', 'rest', 7, ['/', null]);
const step = fc.oneof(
  { weight: 24, arbitrary: fc.record({ key, user, amount: fc.nat(20), ahead: fc.integer({ min: -25, max: 25 }) }) },
  {
    weight: 5,
    arbitrary: fc.record({ advance: fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 30 })) }),
  },
  { weight: 2, arbitrary: fc.record({ ticks: fc.nat(2) }) },
  {
    weight: 2,
    arbitrary: fc.record({ full: fc.nat(4).map((n) => n === 0), restoreAt: fc.option(fc.nat(3), { freq: 2 }) }),
  },
);
const common = {
  steps: fc.array(step, { maxLength: 120, size: 'max' }),
  names: fc.shuffledSubarray(Object.keys(FIELDS), { minLength: 1 }),
  rollup: fc.boolean(),
  divertsLate: fc.boolean(),
  batchSize: fc.constantFrom(1, 3, 1024),
};

/** Plays the steps, and lists what has come out whenever the clock moves, and at the end. */
async function play(job, steps, parallelisms = [1]) {
  const outputs = [];
  const note = () => outputs.push(job.drain().map(text).sort());
  let watermark = -30;
  let now = 5;
  await job.start(parallelisms[0]);
  for (const next of steps) {
    if ('key' in next) job.send({ ...next, at: watermark + next.ahead });
    else if ('advance' in next) {
      watermark += next.advance;
      job.watermark(watermark);
    } else if ('ticks' in next) {
      now += next.ticks * INTERVAL;
      job.clock(now);
      note();
    } else {
      job.snapshot(next.full);
      if (next.restoreAt !== null) await job.start(parallelisms[next.restoreAt % parallelisms.length]);
    }
  }
  job.watermark(Infinity);
  note();
  job.snapshot();
  return {
    outputs,
    late: job.late.map(text).sort(),
    dropped: job.metrics.total('numLateRecordsDropped'),
    overflowed: job.metrics.total('numRecordsOverMaxKeys'),
    left: job.retained() + job.storedBytes(),
  };
}

/** Keeps every record, and recounts at each firing. It shares no code with the operators but the assigner. */
function naiveJob({ assigner, names, rollup, limit, divertsLate, early }) {
  const panes = new Map();
  const counters = { numLateRecordsDropped: 0, numRecordsOverMaxKeys: 0 };
  const rows = [];
  const late = [];
  let [watermark, now] = [-Infinity, 5];
  const fire = (pane, final) => {
    const results = names.map((name) => [name, FIELDS[name][1](pane.records)]);
    rows.push({ key: pane.key, window: pane.window, final, ...Object.fromEntries(results) });
    pane.changed = false;
  };
  const add = (key, window, record) => {
    const pane = panes.get(text([key, window])) ?? { key, window, records: [] };
    panes.set(text([key, window]), Object.assign(pane, { changed: true }));
    pane.records.push(record);
  };
  const admit = (key, window) => {
    if (!limit || key === limit.overflowKey || panes.has(text([key, window]))) return key;
    const own = [...panes.values()].filter((pane) => ![null, limit.overflowKey].includes(pane.key));
    if (own.filter((pane) => pane.window.start === window.start).length < limit.maxKeys) return key;
    counters.numRecordsOverMaxKeys++;
    return limit.overflowKey;
  };
  return {
    late,
    metrics: { total: (name) => counters[name] },
    start() {},
    snapshot() {},
    retained: () => panes.size,
    storedBytes: () => 0,
    drain: () => rows.splice(0),
    send(record) {
      const open = assigner.assignWindows(record, record.at).filter((window) => window.end - 1 > watermark);
      for (const window of open) add(admit(record.key, window), window, record);
      if (rollup) for (const window of open) add(null, window, record);
      if (open.length === 0 && divertsLate) late.push(record);
      else if (open.length === 0) counters.numLateRecordsDropped++;
    },
    watermark(time) {
      watermark = time;
      for (const [id, pane] of panes) if (pane.window.end - 1 <= time && panes.delete(id)) fire(pane, true);
    },
    clock(time) {
      if (early && time > now) for (const pane of panes.values()) if (pane.changed) fire(pane, false);
      now = time;
    },
  };
}

function agreesWithNaive(kind, cases, seed) {
  const property = fc.asyncProperty(fc.record({ ...common, ...cases }), async (chosen) => {
    const { steps, names, batchSize, early, limit } = chosen;
    const fields = Object.fromEntries(names.map((name) => [name, FIELDS[name][0]]));
    const trigger = early ? EarlyFiringTrigger.every(INTERVAL) : undefined;
    const fast = planOf({ ...chosen, trigger, fields });
    const general = planOf({ ...chosen, trigger, fields: opaque(fields) });
    expect([fast.main.kind, general.main.kind]).toEqual([kind, 'window-rows']);
    const expected = await play(naiveJob(chosen), steps);
    expect(await play(new Subtasks(fast, batchSize), steps)).toEqual(expected);
    // Which keys a limit admits depends on the order of the senders.
    // One subtask fires early a little sooner than several, so a change may fire twice.
    const parallelisms = limit ? [1] : [2, 3, 5, early ? 4 : 1];
    if (!limit) expect(await play(new Subtasks(fast, batchSize), steps, parallelisms)).toEqual(expected);
    expect(await play(new Subtasks(general, batchSize), steps, parallelisms)).toEqual(expected);
  });
  return fc.assert(property, { seed, numRuns: Number(process.env.PROPERTY_RUNS ?? 80) });
}

describe('the tuned ways, the general way and a naive count agree, through restores and rescaling', () => {
  const tumbling = fc.constantFrom(3, 20, 500).map((size) => TumblingEventTimeWindows.of(size, size > 3 ? -7 : 0));

  it('on tumbling windows, with early firings', () =>
    agreesWithNaive('window-totals', { assigner: tumbling, early: fc.boolean() }, 11));

  it('with a limit on the keys', () => {
    const limit = fc.record({ maxKeys: fc.integer({ min: 1, max: 4 }), overflowKey: fc.constant('rest') });
    return agreesWithNaive('window-totals', { assigner: tumbling, early: fc.boolean(), limit }, 12);
  });

  it('on sliding windows, also where the slide does not divide the size', () => {
    const shapes = fc.constantFrom([12, 4, 0], [30, 7, -3], [40, 3, 2], [9, 8, 5]);
    return agreesWithNaive('window-slices', { assigner: shapes.map((s) => SlidingEventTimeWindows.of(...s)) }, 13);
  });

  it('on cumulating windows', () => {
    const shapes = fc.constantFrom([12, 4, 0], [50, 5, -3], [6, 6, 1]);
    return agreesWithNaive('window-slices', { assigner: shapes.map((s) => CumulativeEventTimeWindows.of(...s)) }, 14);
  });
});
