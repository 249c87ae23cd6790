import { count, TumblingEventTimeWindows, TumblingProcessingTimeWindows } from '@millrace/core';
import { expect, it } from 'vitest';
import { scratch } from '../checkpoint/store-helpers.js';
import { environment } from '../run.js';

const KEYS = 400;

function busy(ms) {
  for (const until = performance.now() + ms; performance.now() < until; );
}

/** Two windows of many keys, with a record after the watermark that closes the first. */
const twoWindows = (env, keys) =>
  env
    .fromCollection(
      Array.from({ length: 2 * keys }, (_, i) => [i % keys, i < keys ? 0 : 10]),
      { timestamp: ([, at]) => at, outOfOrderness: 0 },
    )
    .keyBy(([key]) => key)
    .window(TumblingEventTimeWindows.of(10));

/** Counts the turns of the event loop, so that the test depends on no clock's readings. */
function turnCounter() {
  const counter = { turns: 0, stop: () => clearImmediate(next) };
  const tick = () => {
    counter.turns++;
    next = setImmediate(tick);
  };
  let next = setImmediate(tick);
  return counter;
}

it("gives the event loop turns between calls of a window's function, and keeps order, watermarks and checkpoints", async () => {
  const env = environment({ checkpoints: { dir: await scratch(), interval: 5 } });
  const counter = turnCounter();
  const calls = [];
  const seen = [];
  twoWindows(env, KEYS)
    .process((key, context) => {
      busy(0.5);
      calls.push(counter.turns);
      return [[context.window().start, key]];
    })
    .addSink((row, context) => void seen.push([...row, context.currentWatermark() >= row[0] + 9]));
  await env.execute();
  counter.stop();
  expect(seen).toEqual(Array.from({ length: 2 * KEYS }, (_, i) => [i < KEYS ? 0 : 10, i % KEYS, false]));
  // A hundred calls take at least 50 ms.
  expect(calls.filter((turn, i) => turn === calls[i + 100])).toEqual([]);
});

it('does so for built-in aggregates', async () => {
  const env = environment();
  const counter = turnCounter();
  const turns = [];
  twoWindows(env, 8000)
    .aggregate({ n: count() })
    .addSink(({ window }) => {
      busy(0.02);
      if (window.start === 0) turns.push(counter.turns);
    });
  await env.execute();
  counter.stop();
  expect(turns).toHaveLength(8000);
  expect(new Set(turns).size).toBeGreaterThan(2);
});

it('ends processing-time windows that fire slowly', async () => {
  const env = environment();
  let fired = 0;
  env
    .fromSequence(1, KEYS)
    .keyBy((n) => n)
    .window(TumblingProcessingTimeWindows.of(1))
    .process(() => {
      busy(0.2);
      return [1];
    })
    .addSink(() => void fired++);
  await env.execute();
  expect(fired).toBe(KEYS);
});
