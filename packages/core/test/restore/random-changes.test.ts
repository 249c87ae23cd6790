import * as m from '@millrace/core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fresh, IN_ORDER, sorted, upgrade } from '../../../../scripts/stored-format/changed-job.mjs';

const COUNT = { createAccumulator: () => 0, add: (_, n) => n + 1, getResult: (n) => n, merge: (a, b) => a + b };

const WINDOWS = [
  () => m.TumblingEventTimeWindows.of('40s'),
  () => m.TumblingEventTimeWindows.of('60s'),
  () => m.TumblingEventTimeWindows.of('60s', '15s'),
  () => m.SlidingEventTimeWindows.of('40s', '10s'),
  () => m.SlidingEventTimeWindows.of('40s', '20s'),
  () => m.CumulativeEventTimeWindows.of('60s', '20s'),
  () => m.EventTimeSessionWindows.withGap('5s'),
];
const FUNCTIONS = [
  (w) => w.aggregate({ n: m.count() }),
  (w) => w.aggregate({ n: m.countDistinct((click) => click.user) }),
  (w) => w.aggregate({ n: m.sum((click) => click.b) }),
  (w) => w.aggregate(COUNT),
  (w) => w.sum('a'),
  (w) => w.max('t'),
  (w) => w.process((_key, _context, all) => [all.length]),
];
/** Kinds of operator that have no window. Each has variants of another meaning. */
const OTHERS = {
  reduce: [(s) => s.sum('a'), (s) => s.sum('b'), (s) => s.min('t')],
  state: [1, 2, 3].map((version) => (s) => {
    const descriptor = new m.ValueStateDescriptor('n', { version });
    return s.process((_, context) => {
      const state = context.getState(descriptor);
      state.update((state.value() ?? 0) + 1);
      return [state.value()];
    });
  }),
};

const branch = fc.record({
  kind: fc.constantFrom('window', 'window', 'window', 'reduce', 'state'),
  window: fc.nat(WINDOWS.length - 1),
  variant: fc.nat(20),
  lateness: fc.constantFrom(0, 0, 15_000),
  steps: fc.nat(1),
  version: fc.constant(1),
  identity: fc.constantFrom('uid', 'name', 'none'),
  isFollowed: fc.boolean(),
});

const jobOf = (branches) => (env, source, sink) => {
  const clicks = env.fromSource(source(), IN_ORDER);
  for (const { id, kind, window, variant, lateness, steps, version, identity, isFollowed } of branches) {
    let input = clicks;
    for (let i = 0; i < steps; i++) input = input.filter(() => true);
    const keyed = input.keyBy((click) => click.page);
    const variants = OTHERS[kind] ?? FUNCTIONS;
    let results = variants[variant % variants.length](
      kind === 'window' ? keyed.window(WINDOWS[window]()).allowedLateness(lateness) : keyed,
    );
    results.version(version);
    if (identity !== 'none') results[identity](`branch ${id}`);
    if (isFollowed)
      results = results
        .map(() => 1)
        .keyBy(() => 0)
        .sum();
    results.addSink((value) => sink([id, value]));
  }
};

const edit = (change) => (branches, at) => branches.with(at, { ...branches[at], ...change(branches[at]) });
const HARMFUL = {
  window: edit(({ kind, window, variant }) =>
    kind === 'window' ? { window: (window + 1) % WINDOWS.length } : { variant: variant + 1 },
  ),
  function: edit(({ variant }) => ({ variant: variant + 1 })),
  version: edit(() => ({ version: 2 })),
};
const HARMLESS = {
  nothing: (branches) => branches,
  lateness: edit(({ lateness }) => ({ lateness: 15_000 - lateness })),
  steps: edit(({ steps }) => ({ steps: steps + 1 })),
  order: (branches) => branches.toReversed(),
  branch: (branches, at, added) => branches.toSpliced(at, 0, { ...added, id: 'new' }),
};

const changes = (kinds) =>
  fc
    .record({
      given: fc.array(branch, { minLength: 1, maxLength: 4 }),
      at: fc.nat(3),
      kind: fc.constantFrom(...Object.keys(kinds)),
      added: branch,
    })
    .map(({ given, at, kind, added }) => {
      const before = given.map((it, id) => ({ ...it, id }));
      return { kind, before, after: kinds[kind](before, at % before.length, added) };
    });

it('lets no change of a signature or version pass in silence', async () => {
  const property = fc.asyncProperty(changes(HARMFUL), async ({ before, after }) => {
    const { error, reads } = await upgrade(jobOf(before), jobOf(after));
    expect([error?.code, reads]).toEqual([expect.stringMatching(/^STATE_/), 0]);
  });
  await fc.assert(property, { seed: 15, numRuns: 80 });
});

it('never refuses an unchanged job, and gives every old branch its own state after a harmless change', async () => {
  const property = fc.asyncProperty(changes(HARMLESS), async ({ kind, before, after }) => {
    const { error, all } = await upgrade(jobOf(before), jobOf(after));
    const isAnonymous = after.filter(({ identity }) => identity === 'none').length > 1;
    if (error?.code === 'STATE_AMBIGUOUS' && kind !== 'nothing' && isAnonymous) return;
    expect(error).toBeUndefined();
    const ofOld = (output) => sorted(output.filter(([id]) => id !== 'new'));
    expect(ofOld(all)).toEqual(ofOld(await fresh(jobOf(after))));
  });
  await fc.assert(property, { seed: 16, numRuns: 120 });
});
