import { OutputTag, StreamExecutionEnvironment } from '@millrace/core';
import { expect, it } from 'vitest';

async function warningsOf(build) {
  const warnings = [];
  const env = new StreamExecutionEnvironment({ logger: { info() {}, warn: (text) => warnings.push(text) } });
  build(env).addSink(() => {});
  await env.execute();
  return warnings;
}

const timed = (times) => (env) =>
  env.fromSource(times, { timestamp: (time) => time, outOfOrderness: 0 }).name('clicks');

it('warns once of timestamps in seconds', async () => {
  expect(await warningsOf(timed([1_709_251_200, 1_709_251_201]))).toEqual([
    expect.stringMatching(/"clicks" is 1709251200, which is 1970-01-20.*2024-03-01T00:00:00.000Z was meant/),
  ]);
});

it.each([0, 86_400_000, 1_709_251_200_000])('takes %i for milliseconds', async (time) => {
  expect(await warningsOf(timed([time]))).toEqual([]);
});

const ODD = new OutputTag('odd');
const split = (env) =>
  env
    .fromSequence(1, 6)
    .process((n, context, out) => (n % 2 ? context.output(ODD, n) : out.collect(n)))
    .name('split');

it('warns once of a side output that is asked of the wrong stream', async () => {
  const asked = (env) => split(env).map(String).name('text').getSideOutput(ODD);
  expect(await warningsOf(asked)).toEqual([
    expect.stringContaining('"split" sends records to the side output "odd", but the job asks "text" for it'),
  ]);
});

it('says nothing of a side output that is read, or that nothing asks for', async () => {
  expect(await warningsOf((env) => split(env).getSideOutput(ODD))).toEqual([]);
  expect(await warningsOf(split)).toEqual([]);
});
