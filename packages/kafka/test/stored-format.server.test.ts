import { StreamExecutionEnvironment } from '@millrace/core';
import { expect } from 'vitest';
import { exchangeId } from '../../../scripts/stored-format/archive.mjs';
import { blanked, crashWhen, describeFixtures, endless, onRequest } from '../../../scripts/stored-format/suite.mjs';
import { KafkaSink, kafkaSource } from '../src/index.js';
import { numbered, range, text, useKafka } from './support.js';

const { kafka, topicWith } = useKafka();

/** How many messages of each partition the checkpoint covers. Each has six in the end. */
const COVERED = [4, 0, 2];
const messages = (from, to) => COVERED.map((count, partition) => numbered(from(count), to(count), `${partition}-`));

function read(dir, options) {
  const env = new StreamExecutionEnvironment(onRequest(dir));
  const values = [];
  env
    .fromSource(kafkaSource({ brokers: kafka.brokers, format: text, ...options }))
    .uid('source')
    .addSink((value) => void values.push(value));
  return { job: env.executeAsync(), values };
}

describeFixtures(import.meta.url, 'positions', {
  write: {
    async partitions({ dir, name }) {
      const covered = messages(
        () => 0,
        (count) => count,
      );
      const { job, values } = read(dir, { topic: await topicWith(covered, { name }) });
      await crashWhen(job, () => values.length === covered.flat().length);
      return { topicId: await kafka.client.topicId(name) };
    },
  },
  async check({ dir, name }, { topicId }) {
    const topic = await topicWith(
      messages(
        () => 0,
        () => 6,
      ),
      { name },
    );
    if (topicId) exchangeId(dir, topicId, await kafka.client.topicId(name));
    const { job, values } = read(dir, { topic, startFrom: 'latest', stopAt: 'latest' });
    await job.result;
    expect(values.sort()).toEqual(
      messages(
        (count) => count,
        () => 6,
      ).flat(),
    );
  },
});

const FOR_EVER = { 'retention.ms': '-1' };
const valueFor = (n) => [`访客 ${n}`, Buffer.of(0, 255, n), null][n % 3];

function write(dir, topic, records) {
  const env = new StreamExecutionEnvironment(onRequest(dir));
  const sink = new KafkaSink<number>({
    brokers: kafka.brokers,
    topic,
    delivery: 'after-checkpoint',
    key: String,
    value: valueFor,
    headers: (n) => ({ n: `${n}` }),
    partition: () => 1,
    timestamp: (n) => 1000 + n,
  });
  env.fromIterable(records).uid('source').addSink(sink).name('sink').uid('sink');
  return env.executeAsync();
}

describeFixtures(import.meta.url, 'held-writes', {
  write: {
    async messages({ dir, name }) {
      const job = write(dir, await topicWith([[], []], { name, config: FOR_EVER }), endless(range(0, 4)));
      await crashWhen(job, () => job.metrics.total('numRecordsIn', 'sink') === 4);
    },
  },
  async check({ dir, name }) {
    await write(dir, await topicWith([[], []], { name, config: FOR_EVER }), blanked(range(0, 6), 4)).result;
    const bytes = (given) => (given === null ? null : Buffer.from(given));
    expect(await kafka.client.consume(name)).toEqual(
      range(0, 6).map((n) => ({
        partition: 1,
        offset: n,
        key: bytes(`${n}`),
        value: bytes(valueFor(n)),
        headers: [['n', bytes(`${n}`)]],
        timestamp: 1000 + n,
      })),
    );
  },
});

function writeOnce(dir, topic, records) {
  const env = new StreamExecutionEnvironment(onRequest(dir));
  const exactlyOnce = { delivery: 'exactly-once', transactionalIdPrefix: topic } as const;
  const sink = new KafkaSink({ brokers: kafka.brokers, topic, ...exactlyOnce });
  env.fromIterable(records).uid('source').addSink(sink).name('sink').uid('sink');
  return env.executeAsync();
}

// A transaction cannot be put back into a broker, so the restore can only show that it knows what it is missing.
describeFixtures(import.meta.url, 'transactions', {
  write: {
    async prepared({ dir, name }) {
      const job = writeOnce(dir, await topicWith([[]], { name }), endless(numbered(0, 4)));
      await crashWhen(job, () => job.metrics.total('numRecordsIn', 'sink') === 4);
    },
  },
  async check({ dir, name }) {
    const job = writeOnce(dir, await topicWith([[]], { name }), blanked(numbered(0, 6), 4));
    await expect(job.result).rejects.toMatchObject({
      code: 'SINK_WRITES_LOST',
      message: expect.stringMatching(new RegExp(`transaction ${name}-[\\w-]+, with 4 messages`)),
    });
  },
});
