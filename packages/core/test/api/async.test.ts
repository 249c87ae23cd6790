import { createHarness } from '@millrace/testing';
import { expect, it } from 'vitest';

/** A harness whose calls stay open until the test answers them. */
async function asking(options) {
  const calls = [];
  const ask = (value, { signal }) => new Promise((resolve, reject) => calls.push({ value, signal, resolve, reject }));
  const h = await createHarness((input) => input.mapAsync(ask, options).name('ask'));
  const answer = (index, how = 'resolve') => {
    calls[index][how](how === 'resolve' ? calls[index].value.toUpperCase() : new Error('down'));
    return h.sendAll([]);
  };
  return { h, calls, answer };
}

it('keeps the order of records, and their timestamps', async () => {
  const { h, answer } = await asking({});
  await h.send('a', { at: 1 });
  await h.send('b', { at: 2 });
  await answer(1);
  expect(h.drain()).toEqual([]);
  await answer(0);
  expect(h.drainRecords()).toEqual([
    { value: 'A', timestamp: 1 },
    { value: 'B', timestamp: 2 },
  ]);
});

it('emits unordered results at once, but holds a watermark for the records before it', async () => {
  const { h, answer } = await asking({ ordered: false });
  await h.sendAll(['a', 'b']);
  await h.watermark(5);
  await answer(1);
  expect([h.drain(), h.outputWatermark]).toEqual([['B'], -Infinity]);
  await answer(0);
  expect([h.drain(), h.outputWatermark]).toEqual([['A'], 5]);
});

it('has no more calls under way than its capacity', async () => {
  const { h, calls, answer } = await asking({ capacity: 2 });
  await h.sendAll(['a', 'b', 'c']);
  expect(calls).toHaveLength(2);
  await answer(0);
  expect(calls).toHaveLength(3);
});

it('fails at the time-out, naming the record', async () => {
  const { h, calls } = await asking({ timeout: 100 });
  await h.send('a');
  await h.clock(99);
  await expect(h.clock(100)).rejects.toThrow(/"ask" failed on record 'a': No result within 100 ms/);
  expect(calls[0].signal.aborted).toBe(true);
});

it('takes a result from onTimeout instead, and ignores the late answer', async () => {
  const { h, answer } = await asking({ timeout: 100, onTimeout: (value) => `${value}?` });
  await h.send('a');
  await h.clock(100);
  await answer(0, 'reject');
  expect(h.drain()).toEqual(['a?']);
});

it('retries with growing delays, and then fails', async () => {
  const { h, calls, answer } = await asking({ retry: { maxRetries: 2, delay: 10, multiplier: 2 } });
  await h.send('a');
  await answer(0, 'reject');
  await h.clock(10);
  await answer(1, 'reject');
  await h.clock(29);
  expect(calls).toHaveLength(2);
  await h.clock(30);
  await expect(answer(2, 'reject')).rejects.toThrow(/on record 'a': down/);
});

it('retries for a result, and emits the last one', async () => {
  let attempts = 0;
  const retry = { maxRetries: 1, delay: 0, ifResult: () => true };
  const h = await createHarness((input) => input.flatMapAsync(async (value) => [value, ++attempts], { retry }));
  await h.send('a');
  await h.clock(0);
  expect(h.drain()).toEqual(['a', 2]);
});

it('makes again after a restore the calls whose results had not gone out', async () => {
  const { h, calls, answer } = await asking({});
  await h.sendAll(['a', 'b', 'c']);
  await answer(0);
  await answer(2);
  await h.restore(await h.snapshot());
  expect(calls.map(({ value }) => value)).toEqual(['a', 'b', 'c', 'b', 'c']);
  expect(calls[1].signal.aborted).toBe(true);
  await answer(3);
  await answer(4);
  expect(h.drain()).toEqual(['A', 'B', 'C']);
});
