import { type DataStream, OutputTag, StreamExecutionEnvironment } from '@millrace/core';
import { createHarness } from '@millrace/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { fresh, IN_ORDER, sorted, upgrade } from '../../../scripts/stored-format/changed-job.mjs';
import { AfterMatchSkipStrategy, CEP, Pattern, WithinType } from '../src/index.js';

const TIMED_OUT = new OutputTag<string>('timedOut');
const is = (letter) => (event) => event[0] === letter;
const text = (match) => Object.values(match).flat().join(' ');
const begin = (name, skip?) => Pattern.of<string>().begin(name, skip).where(is(name));

async function harnessOf(build) {
  const h = await createHarness((input: DataStream<string>) => build(input), { sideOutputs: [TIMED_OUT] });
  onTestFinished(() => h.close());
  return h;
}

const matching = (pattern, options?) =>
  harnessOf((input) => CEP.pattern(input, pattern, options).select(TIMED_OUT, text, text));

describe('a pattern in event time', () => {
  it('times out at its deadline, and then holds nothing', async () => {
    const h = await matching(begin('a').followedBy('b').where(is('b')).within(10));
    await h.send('a1', { at: 5 });
    await h.watermark(14);
    expect(h.drainRecords()).toEqual([]);
    await h.restore(await h.snapshot());
    await h.watermark(15);
    expect(h.drainRecords()).toMatchObject([{ value: 'a1', timestamp: 15, tag: 'timedOut' }]);
    expect(h.retained()).toEqual({ stateEntries: 0, timers: 0 });
  });

  it('notices that the wait for a step has run out, although no event follows', async () => {
    const h = await matching(begin('a').followedBy('b').where(is('b')).within(10, WithinType.PREVIOUS_AND_CURRENT));
    await h.send('a1', { at: 5 });
    await h.watermark(5);
    await h.watermark(15);
    expect(h.drain(TIMED_OUT)).toEqual(['a1']);
    expect(h.retained()).toEqual({ stateEntries: 0, timers: 0 });
  });

  it('gives a match that the end of input completes its deadline', async () => {
    const h = await matching(begin('a').within(10).notFollowedBy('b').where(is('b')));
    await h.send('a1', { at: 1 });
    await h.send('b1', { at: 2 });
    await h.send('a2', { at: 3 });
    await h.watermark(Infinity);
    expect(h.drainRecords()).toMatchObject([{ value: 'a2', timestamp: 13 }]);
  });

  it('counts late events', async () => {
    const h = await matching(begin('a'));
    await h.watermark(5);
    await h.send('a1', { at: 5 });
    expect(h.metrics.total('numLateRecordsDropped')).toBe(1);
    expect(h.retained()).toEqual({ stateEntries: 0, timers: 0 });
  });

  it('needs timestamps', async () => {
    await expect((await matching(begin('a'))).send('a1')).rejects.toMatchObject({ code: 'MISSING_TIMESTAMP' });
  });

  it('keeps a match of many thousand events through a restore', async () => {
    const pattern = begin('s').next('a').where(is('a')).oneOrMore().consecutive().next('b').where(is('b'));
    const h = await harnessOf((input) => CEP.pattern(input, pattern).select(({ a }) => a.length));
    await h.sendAll(['s', ...Array.from({ length: 30_000 }, (_, i) => `a${i}`)], { at: () => 1 });
    await h.watermark(1);
    await h.restore(await h.snapshot());
    await h.send('b', { at: 2 });
    await h.watermark(2);
    expect(h.drain()).toEqual([30_000]);
  });

  it('fails at the limit of partial matches, and names the pattern and the option', async () => {
    const h = await matching(begin('a').oneOrMore().allowCombinations().followedBy('b').where(is('b')), {
      maxPartialMatches: 1000,
    });
    await h.sendAll(Array(50).fill('a'), { at: () => 1 });
    await expect(h.watermark(1)).rejects.toMatchObject({
      code: 'PATTERN_LIMIT_EXCEEDED',
      restartable: false,
      message: expect.stringMatching(/\(a, b\).* 1000 partial matches.*maxPartialMatches/),
    });
  });
});

describe('results', () => {
  it('may be collected or returned, for matches and time-outs alike', async () => {
    const pattern = begin('a').next('b').within(10);
    const h = await harnessOf((input) =>
      CEP.pattern(input, pattern).flatSelect(
        TIMED_OUT,
        ({ a }, time, out) => out.collect(`${a} at ${time}`),
        ({ a, b }) => [...a, ...b],
      ),
    );
    await h.sendAll(['a1', 'a2'], { at: () => 1 });
    await h.watermark(20);
    expect(h.drain()).toEqual(['a1', 'a2']);
    expect(h.drain(TIMED_OUT)).toEqual(['a2 at 11']);
  });

  it('come from a function that is opened and closed', async () => {
    const calls = [];
    const env = new StreamExecutionEnvironment({ handleSignals: false });
    CEP.pattern(env.fromData(new Error('x'), new TypeError('y')), Pattern.of<Error>().begin('wrong').subtype(TypeError))
      .inProcessingTime()
      .process({
        open: ({ operatorName }) => void calls.push(operatorName),
        processMatch: ({ wrong }) => [wrong[0].message],
        close: () => void calls.push('closed'),
      })
      .addSink((message) => void calls.push(message));
    await env.execute();
    expect(calls).toEqual(['Pattern', 'y', 'closed']);
  });

  it('are refused from a condition that is asynchronous', async () => {
    const h = await matching(Pattern.begin('a').where(async () => false));
    await h.send('a', { at: 1 });
    await expect(h.watermark(1)).rejects.toMatchObject({ code: 'UNEXPECTED_PROMISE' });
  });
});

it('leaves a pattern as it is when another is built on it', async () => {
  const single = begin('a');
  single.times(2).next('b');
  const h = await matching(single);
  await h.send('a1', { at: 1 });
  await h.watermark(1);
  expect(h.drain()).toEqual(['a1']);
});

it.each([
  [() => begin('a').next('a'), /two steps named "a"/],
  [() => begin('a').notFollowedBy('b'), /needs within/],
  [() => begin('a').greedy(), /greedy\(\) cannot be applied to "a": call times/],
  [() => begin('a').optional().oneOrMore(), /call optional\(\) after/],
  [() => begin('a').times(3, 2), /no count from 3 to 2/],
  [() => begin('a').times(1, 1e9), /limit of 100000 states/],
  [() => begin('a').next(begin('b').optional()).oneOrMore(), /can match no event/],
  [() => begin('a').next(begin('b')).where(is('b')), /the group \("b"\)/],
  [() => begin('first', AfterMatchSkipStrategy.skipToLast('frist')), /Did you mean "first"/],
  [() => begin('a').next('b').within(20, 'PREVIOUS_AND_CURRENT').within(10), /gap allowed before "b"/],
])('refuses a pattern that makes no sense (%#)', (pattern, message) => {
  const env = new StreamExecutionEnvironment();
  expect(() => CEP.pattern(env.fromData('a'), pattern()).select(text)).toThrow(message);
});

describe('a changed pattern', () => {
  const job = (pattern) => (env, source, sink) =>
    CEP.pattern(
      env.fromSource(source(), IN_ORDER).keyBy((click) => click.page),
      pattern,
    )
      .select((match) =>
        Object.values(match)
          .flat()
          .map((click) => click.t),
      )
      .addSink(sink);
  const pair = (skip?) => Pattern.of().begin('a', skip).followedBy('b');

  it.each([
    [pair().times(2), /steps changed/],
    [pair().followedBy('c'), /steps changed/],
    [pair().within('1m'), /within changed from none to 60000 ms/],
    [pair(AfterMatchSkipStrategy.skipPastLastEvent()), /skip strategy changed/],
  ])('is refused the partial matches of the old one: %#', async (pattern, difference) => {
    const { error } = await upgrade(job(pair()), job(pattern));
    expect(error).toMatchObject({ code: 'STATE_INCOMPATIBLE', message: expect.stringMatching(difference) });
  });

  it('keeps them if only a condition has changed', async () => {
    const after = job(pair().where((click) => click.t >= 0));
    expect(sorted((await upgrade(job(pair()), after)).all)).toEqual(sorted(await fresh(after)));
  });
});
