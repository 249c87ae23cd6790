import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FakeSink, FakeStore, never, settle, start, transient } from './rig.js';

const upserts = { delivery: 'after-checkpoint', upsertKey: (record) => record[0] };
const once = { delivery: 'exactly-once', batchSize: 2 };

describe.each([upserts, once])('$delivery', (options) => {
  it('writes what a checkpoint holds once that or a later one completes', async () => {
    const store = new FakeStore();
    const { sink, send, snapshot, advance, metric } = await start(new FakeSink(store, options));
    for (const [i, record] of ['a', 'b', 'c'].entries()) {
      await send(record);
      await snapshot(i + 1);
    }
    await send('d');
    await advance(60_000);
    expect([store.applied, metric('sinkPendingRecords')]).toEqual([[], 4]);
    await sink.notifyCheckpointComplete(2);
    expect([store.applied, metric('sinkPendingRecords')]).toEqual([['a', 'b'], 2]);
    await sink.finish();
    expect(store.applied).toEqual(['a', 'b']);
    await snapshot(4);
    await sink.notifyCheckpointComplete(4);
    expect(store.applied).toEqual(['a', 'b', 'c', 'd']);
  });

  it('needs checkpoints', async () => {
    const sink = new FakeSink(new FakeStore(), options);
    await expect(start(sink, { checkpointingEnabled: false })).rejects.toThrow(/needs checkpoints/);
  });

  it('never waits between checkpoints: it asks for an early one, and fails at the limit', async () => {
    const { sink, checkpoint, checkpointRequests } = await start(
      new FakeSink(new FakeStore(), { ...options, maxHeldBytes: 6500 }),
    );
    const fill = (from, to) => Array.from({ length: to - from }, (_, i) => sink.invoke(String.fromCharCode(from + i)));
    expect(fill(0, 100)).toEqual(Array(100).fill(undefined));
    expect(checkpointRequests.length).toBe(1);
    await checkpoint(1);
    fill(0, 100);
    expect(checkpointRequests.length).toBe(2);
    expect(() => fill(100, 101)).toThrow(/101 writes .* maxHeldBytes/);
  });

  it('holds the job up while the store is stalled, and then catches up', async () => {
    const store = new FakeStore();
    const { send, checkpoint, advance } = await start(new FakeSink(store, options));
    store.script = [never, never, never];
    await send('a');
    let done = false;
    checkpoint(1).then(() => (done = true));
    await advance(90_000);
    expect(done).toBe(false);
    await advance(1000);
    expect([done, store.applied]).toEqual([true, ['a']]);
  });

  it('writes what was held even if the restored job has another delivery', async () => {
    const store = new FakeStore();
    const first = await start(new FakeSink(store, options));
    await first.send('a');
    const second = await start(new FakeSink(store), { restore: [await first.snapshot(1)] });
    expect(store.applied).toEqual(['a']);
    expect(Object.values(await second.snapshot(2)).flat()).toEqual([]);
  });

  it('gives a dead letter its record after a restore', async () => {
    class Shouting extends FakeSink {
      toWrite = (record) => record.toUpperCase();
    }
    const store = new FakeStore();
    const letters = [];
    const create = () => new Shouting(store, { ...options, onDeadLetter: ({ record }) => letters.push(record) });
    const first = await start(create());
    await first.send('a', 'b');
    store.script = [() => [{ index: 1, error: new Error('too long') }]];
    await start(create(), { restore: [await first.snapshot(1)] });
    expect([store.applied, letters]).toEqual([['A'], ['b']]);
  });
});

describe('after-checkpoint', () => {
  it('never steps a total backwards while it replays', async () => {
    const store = new FakeStore();
    const first = await start(new FakeSink(store, upserts));
    await first.send('a1', 'b1', 'a2');
    await first.snapshot(1);
    await first.send('a3');
    const restore = [await first.checkpoint(2)];
    await first.send('a4');
    await start(new FakeSink(store, upserts), { restore });
    expect(store.applied).toEqual(['a3', 'b1', 'a3', 'b1']);
  });

  it('writes everything at the end if no checkpoint follows', async () => {
    const store = new FakeStore();
    const { sink, send, snapshot } = await start(new FakeSink(store, upserts), { checkpointFollowsFinish: false });
    await send('a1');
    await snapshot(1);
    await send('b1');
    await sink.finish();
    expect(store.applied).toEqual(['a1', 'b1']);
  });
});

describe('exactly-once', () => {
  const run = (store, context) => start(new FakeSink(store, once), context);

  it('is refused where no checkpoint follows the end, or the connector cannot commit', async () => {
    await expect(run(new FakeStore(), { checkpointFollowsFinish: false })).rejects.toThrow(/continuable/);
    const sink = Object.assign(new FakeSink(new FakeStore(), once), { committer: undefined });
    await expect(start(sink)).rejects.toThrow(/does not offer/);
  });

  it('finishes a commit that a crash cut short, with the same transactions at any batch size (F14)', async () => {
    const store = new FakeStore();
    const first = await run(store);
    await first.send(1, 2, 3, 4, 5);
    const restore = [await first.snapshot(1)];
    store.script = [() => undefined, () => Promise.reject(new Error('killed'))];
    await expect(first.sink.notifyCheckpointComplete(1)).rejects.toThrow('killed');
    const second = await start(new FakeSink(store, { ...once, batchSize: 3 }), { restore });
    await second.send(6);
    await second.checkpoint(2);
    expect([store.applied, second.warnings]).toEqual([[1, 2, 3, 4, 5, 6], []]);
  });

  it('applies a commit once when its reply is lost (F18)', async () => {
    const store = new FakeStore();
    const { send, checkpoint, advance, metric } = await run(store);
    const { commit } = store.committer;
    store.committer.commit = async (...args) => {
      store.committer.commit = commit;
      await commit(...args);
      throw transient();
    };
    await send(1);
    await Promise.all([checkpoint(1), advance(100)]);
    expect([store.applied, metric('sinkRetries')]).toEqual([[1], 1]);
  });

  it('fences off a stale copy of the job', async () => {
    const store = new FakeStore();
    const stale = await run(store);
    await run(store, { restore: [await stale.checkpoint(1)] });
    await stale.send(1);
    await expect(stale.checkpoint(2)).rejects.toMatchObject({ code: 'SINK_FENCED' });
    expect(store.applied).toEqual([]);
  });

  it('refuses to go back behind a commit, and leaves the running job alone', async () => {
    const store = new FakeStore();
    const live = await run(store);
    const restore = [await live.checkpoint(1)];
    await live.send(1);
    await live.checkpoint(2);
    await expect(run(store, { restore })).rejects.toMatchObject({ code: 'SINK_AHEAD_OF_CHECKPOINT' });
    await live.send(2);
    await live.checkpoint(3);
    expect(store.applied).toEqual([1, 2]);
  });

  it('notices a commit that slips in just before its claim', async () => {
    const store = new FakeStore();
    const live = await run(store);
    const restore = [await live.checkpoint(1)];
    const { claim } = store.committer;
    store.committer.claim = async (writer) => {
      await live.send(1);
      await live.checkpoint(2);
      return claim(writer);
    };
    await expect(run(store, { restore })).rejects.toMatchObject({ code: 'SINK_AHEAD_OF_CHECKPOINT' });
  });

  it('refuses to go back behind a commit of a subtask that scaling up added', async () => {
    const store = new FakeStore();
    const context = { restore: [await (await run(store)).checkpoint(1)], subtaskIndex: 1, parallelism: 2 };
    const added = await run(store, context);
    await added.send(1);
    await added.checkpoint(2);
    await expect(run(store, context)).rejects.toMatchObject({ code: 'SINK_AHEAD_OF_CHECKPOINT' });
  });

  it.each([1, 2])('refuses to go back, at parallelism %i, behind a commit of a subtask that it drops', async (back) => {
    const store = new FakeStore();
    const runAll = (restore, parallelism) =>
      Promise.all(
        Array.from({ length: parallelism }, (_, subtaskIndex) => run(store, { restore, subtaskIndex, parallelism })),
      );
    const [first] = await runAll(undefined, 1);
    const [older, newer] = [[await first.checkpoint(1)], [await first.checkpoint(2)]];
    const scaled = await runAll(newer, 4);
    await scaled[3].send(1);
    const latest = await Promise.all(scaled.map((subtask) => subtask.checkpoint(3)));
    for (const restore of [older, newer]) {
      await expect(runAll(restore, back)).rejects.toMatchObject({ code: 'SINK_AHEAD_OF_CHECKPOINT' });
    }
    await runAll(latest, back);
    expect(store.applied).toEqual([1]);
  });

  it('warns when the store has lost commits', async () => {
    const store = new FakeStore();
    const first = await run(store);
    await first.send(1);
    await first.checkpoint(1);
    const restore = [await first.checkpoint(2)];
    store.markers.clear();
    expect((await run(store, { restore })).warnings).toEqual([expect.stringContaining('only 0 of the 1 transactions')]);
  });

  it('applies every record once through any crashes and changes of parallelism', async () => {
    const life = fc.record({
      parallelism: fc.integer({ min: 1, max: 4 }),
      checkpoints: fc.array(fc.record({ records: fc.nat(7), notified: fc.nat(4) }), { maxLength: 3 }),
    });
    const property = fc.asyncProperty(fc.array(life, { maxLength: 6 }), async (lives) => {
      const store = new FakeStore();
      let restore = [];
      let next = 0;
      let id = 0;
      for (const { parallelism, checkpoints } of [...lives, { parallelism: 1, checkpoints: [] }]) {
        const subtasks = await Promise.all(
          Array.from({ length: parallelism }, (_, subtaskIndex) => run(store, { restore, subtaskIndex, parallelism })),
        );
        for (const { records, notified } of checkpoints) {
          for (let i = 0; i < records; i++) await subtasks[next % parallelism].send(next++);
          id++;
          restore = await Promise.all(subtasks.map((subtask) => subtask.snapshot(id)));
          for (const { sink } of subtasks.slice(0, notified)) await sink.notifyCheckpointComplete(id);
        }
        await subtasks[0].send('lost in the crash');
        await settle();
      }
      expect(store.applied.toSorted((a, b) => a - b)).toEqual(Array.from({ length: next }, (_, i) => i));
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });
});
