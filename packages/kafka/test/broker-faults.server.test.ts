import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KafkaSink, kafkaSource } from '../src/index.js';
import { Api, intercept, withVersions } from './intercept.js';
import { into, numbered, open, openSink, PATIENCE, range, readAll, text, useKafka } from './support.js';

const { kafka, topicWith, proxied } = useKafka();
const live = (topic, options = {}) => kafkaSource({ brokers: kafka.brokers, topic, format: text, ...options });
const bounded = (topic, options = {}) => live(topic, { stopAt: 'latest', ...options });
const valuesIn = async (topic) => (await kafka.client.consume(topic)).map(({ value }) => String(value));

async function recreate(topic, values) {
  await kafka.client.deleteTopic(topic);
  await topicWith(values, { name: topic });
}

describe('a topic that is deleted and created again', () => {
  const fresh = numbered(0, 6, 'new');

  /** The new topic has grown past the old offset before the source hears of any of it. */
  async function recreatedUnder(choose, options = {}) {
    const topic = await topicWith([numbered(0, 3, 'old')]);
    let gate: Promise<unknown> | undefined;
    const through = await intercept(kafka.brokers[0], async ({ forward }) => {
      await gate;
      return forward();
    });
    const run = await open(live(choose(topic), { ...through, ...options }));
    await run.catchUp();
    gate = recreate(topic, [fresh]);
    await gate;
    return run;
  }

  it('fails a running job, without restarts', async () => {
    const run = await recreatedUnder((topic) => topic);
    await expect(run.readAll()).rejects.toMatchObject({ code: 'KAFKA_TOPIC_RECREATED', restartable: false });
    expect(run.records).toEqual(numbered(0, 3, 'old'));
  });

  it.each([
    ["onOffsetOutOfRange: 'earliest'", (topic) => topic, { onOffsetOutOfRange: 'earliest' }],
    ['a pattern', (topic) => new RegExp(topic), {}],
  ])('is read from its start by a running job with %s', async (_, choose, options) => {
    const run = await recreatedUnder(choose, options);
    expect(await run.readCount(9)).toEqual([...numbered(0, 3, 'old'), ...fresh]);
    expect(run.warnings).toContainEqual(expect.stringContaining('deleted and created again'));
    expect(run.metrics.total('kafkaRewinds')).toBe(1);
  });

  it('is noticed at a restore, by the id in the checkpoint', async () => {
    const topic = await topicWith([numbered(0, 3, 'old')]);
    const dir = mkdtempSync(join(tmpdir(), 'millrace-kafka-'));
    onTestFinished(() => rmSync(dir, { recursive: true }));
    async function run(source) {
      const env = new StreamExecutionEnvironment({
        checkpoints: { dir, continuable: true },
        logger: { info() {}, warn() {} },
      });
      const values: string[] = [];
      env
        .fromSource(source)
        .uid('source')
        .addSink((value) => void values.push(value));
      await env.execute();
      return values;
    }
    expect(await run(bounded(topic))).toHaveLength(3);
    expect(await run(bounded(topic))).toEqual([]);
    await recreate(topic, [fresh]);
    await expect(run(bounded(topic))).rejects.toMatchObject({ code: 'KAFKA_TOPIC_RECREATED' });
    expect(await run(bounded(new RegExp(topic)))).toEqual(fresh);
    expect(await run(bounded(topic))).toEqual([]);
  });

  it('passes for the old one with verifyLog off, as a copy with the same offsets must', async () => {
    const topic = await topicWith([fresh.slice(0, 3)]);
    const first = await open(bounded(topic));
    await first.readAll();
    await recreate(topic, [fresh]);
    const second = await open(bounded(topic, { verifyLog: false }), first.checkpoint());
    expect(await second.readAll()).toEqual(fresh.slice(3));
    expect(await readAll(bounded(topic), second.checkpoint())).toEqual([]);
  });
});

describe('the source', () => {
  it('looks for new partitions every few seconds by default', async () => {
    const topic = await topicWith([['a']]);
    let looks = 0;
    const through = await intercept(kafka.brokers[0], ({ apiKey, forward }) => {
      if (apiKey === Api.METADATA) looks++;
      return forward();
    });
    const run = await open(live(topic, through));
    await kafka.client.addPartitions(topic, 2);
    await kafka.client.produce(topic, into(1, ['b']));
    expect((await run.readCount(2)).sort()).toEqual(['a', 'b']);
    await expect.poll(() => looks, { timeout: 25_000 }).toBeGreaterThan(3);
  });

  it('finds a new partition in the metadata that it asks for after a failed fetch', async () => {
    const topic = await topicWith([['a']]);
    const { proxy, through } = await proxied();
    const run = await open(live(topic, { ...through, discoveryInterval: '1h' }));
    await run.catchUp();
    await kafka.client.addPartitions(topic, 2);
    await kafka.client.produce(topic, into(1, ['b']));
    proxy.cut();
    const reading = run.readCount(2);
    await expect.poll(() => run.records, { timeout: 20_000 }).toEqual(['a', 'b']);
    await reading;
  });

  it('retries after UNKNOWN_SERVER_ERROR, and after metadata without brokers', async () => {
    const topic = await topicWith([['a', 'b']]);
    const faults = ['fetch', 'metadata'];
    const through = await intercept(kafka.brokers[0], async ({ apiKey, forward }) => {
      const answer = await forward();
      if (apiKey === Api.FETCH && faults[0] === 'fetch') answer.writeInt16BE(-1, 5);
      else if (apiKey !== Api.METADATA || faults[0] !== 'metadata') return answer;
      // No tags, throttle, brokers or cluster id; controller -1; no topics, operations or tags.
      return faults.shift() === 'fetch' ? answer : Buffer.from('00000000000100ffffffff010000000000', 'hex');
    });
    expect(await readAll(bounded(topic, through))).toEqual(['a', 'b']);
    expect(faults).toEqual([]);
  });

  it('ends a running job at once when retention overtakes it, where a restart would skip messages', async () => {
    const topic = await topicWith([numbered(0, 20, 'x'.repeat(20_000))]);
    const dir = mkdtempSync(join(tmpdir(), 'millrace-kafka-'));
    onTestFinished(() => rmSync(dir, { recursive: true }));
    const source = bounded(topic, { bufferBytes: 1024 });
    let opened = 0;
    const env = new StreamExecutionEnvironment({ checkpoints: { dir }, batchSize: 1 });
    let deleted: Promise<void> | undefined;
    env
      .fromSource({
        ...source,
        open: (context) => (opened++ === 0 ? source.open(context) : expect.unreachable('restarted')),
      })
      .addSink(() => (deleted ??= kafka.client.deleteRecords(topic, 0, 19)));
    await expect(env.execute()).rejects.toMatchObject({ code: 'KAFKA_OFFSET_OUT_OF_RANGE', restartable: false });
    expect(opened).toBe(1);
  });
});

describe('older brokers', () => {
  it.each([
    ['Kafka 1.0', { [Api.METADATA]: 5, [Api.FETCH]: 6, [Api.PRODUCE]: 5, [Api.OFFSET_FOR_LEADER_EPOCH]: -1 }],
    ['Kafka 2.2', { [Api.METADATA]: 7, [Api.FETCH]: 10, [Api.OFFSET_FOR_LEADER_EPOCH]: 2 }],
    ['Kafka 2.4', { [Api.METADATA]: 9, [Api.FETCH]: 11 }],
    ['Kafka 2.8', { [Api.METADATA]: 11, [Api.FETCH]: 12 }],
  ])('are written and read in the request versions of %s', async (_, versions) => {
    const topic = await topicWith([[], []]);
    const through = await intercept(kafka.brokers[0], withVersions(versions));
    await (await openSink(new KafkaSink({ ...through, topic, key: String }))).write(numbered(0, 50));
    const run = await open(bounded(topic, through));
    expect((await run.readAll()).sort()).toEqual(numbered(0, 50).sort());
    await kafka.client.produce(topic, [{ value: 'later' }]);
    expect(await readAll(bounded(topic, through), run.checkpoint())).toEqual(['later']);
  });

  it('get no request above 1 MB where they look like Azure Event Hubs', async () => {
    const topic = await topicWith([[], [], [], []]);
    const sizes: number[] = [];
    const versions = { [Api.METADATA]: 5, [Api.FETCH]: 6, [Api.INIT_PRODUCER_ID]: -1 };
    const through = await intercept(
      kafka.brokers[0],
      withVersions(versions, ({ frame, forward }) => {
        sizes.push(frame.length);
        return forward();
      }),
    );
    const letters = [];
    const values = numbered(0, 190, 'x'.repeat(10_000));
    const sink = await openSink(
      new KafkaSink({
        ...through,
        topic,
        key: (value) => value.slice(-3),
        onDeadLetter: (it) => void letters.push(it),
      }),
    );
    await sink.write([...values, 'y'.repeat(1_020_000)]);
    expect((await valuesIn(topic)).sort()).toEqual(values.sort());
    expect(letters.map(({ error }) => error.message)).toEqual([expect.stringContaining('MESSAGE_TOO_LARGE')]);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(1_000_000);
    expect(sink.warnings).toEqual([expect.stringContaining('does not offer this client idempotent writes')]);
  });
});

describe('the sink', () => {
  it.each([
    [true, ['value-1', 'value-2']],
    [false, ['value-1', 'value-2', 'value-1']],
  ])('with idempotent: %s, and a request that arrives after its successor, writes %j', async (idempotent, expected) => {
    const topic = await topicWith([[]]);
    let late: (() => Promise<Buffer>) | undefined;
    const through = await intercept(kafka.brokers[0], ({ apiKey, forward }) => {
      if (apiKey !== Api.PRODUCE || late) return forward();
      late = forward;
      return new Promise(() => {});
    });
    const sink = await openSink(new KafkaSink({ ...through, topic, idempotent, requestTimeout: '2s' }));
    await sink.write(['value-1']);
    await sink.write(['value-2']);
    await late();
    expect(await valuesIn(topic)).toEqual(expected);
  });

  it('writes each message once, in order, although every other reply is lost', async () => {
    const topic = await topicWith([[], [], []], { config: { 'max.message.bytes': '20000' } });
    let produced = 0;
    const through = await intercept(kafka.brokers[0], async ({ apiKey, forward }) => {
      const answer = await forward();
      if (apiKey === Api.PRODUCE && produced++ % 2 === 0) throw new Error('The reply is lost.');
      return answer;
    });
    const values = range(0, 900).map((n) => `${n}`.padStart(100, '0'));
    const retry = { delay: 1, maxDelay: 1 };
    await (await openSink(new KafkaSink({ ...through, topic, retry }))).write(values);
    const stored = await kafka.client.consume(topic);
    expect(stored.map(({ value }) => String(value)).sort()).toEqual(values);
    for (const partition of range(0, 3)) {
      const own = stored.filter((message) => message.partition === partition).map(({ value }) => String(value));
      expect(own).toEqual(own.toSorted());
    }
    expect(produced).toBeGreaterThan(4);
  });

  it('writes to a partition that has just been added', async () => {
    const topic = await topicWith([[]]);
    const sink = await openSink(new KafkaSink({ brokers: kafka.brokers, topic, partition: Number }));
    await sink.write(['0']);
    await kafka.client.addPartitions(topic, 2);
    await sink.write(['1']);
    expect((await kafka.client.consume(topic)).map(({ partition }) => partition)).toEqual([0, 1]);
  });

  it('writes on into a topic that was created again', async () => {
    const topic = await topicWith([[]]);
    const sink = await openSink(new KafkaSink({ brokers: kafka.brokers, topic }));
    await sink.write(['old']);
    await recreate(topic, [[]]);
    await sink.write(['new']);
    await expect.poll(() => valuesIn(topic), PATIENCE).toEqual(['new']);
  });
});
