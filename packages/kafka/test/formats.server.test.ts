import { encodePart, rawBytes } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { expect, it } from 'vitest';
import { KafkaSink, kafkaSource } from '../src/index.js';
import { kafkaTableFactory } from '../src/table/index.js';
import { open, openSink, readAll, text, useKafka } from './support.js';

const { kafka, topicWith } = useKafka();
const bounded = (topic, options) => kafkaSource({ brokers: kafka.brokers, topic, stopAt: 'latest', ...options });

/** Waits once for each first letter, as if for a schema. */
function waiting(fetch: (letter: string) => Promise<void>, calls: string[] = []) {
  const known = new Set<string>();
  const decoder = {
    ...text.createDecoder(),
    open: () => void calls.push('open'),
    close: () => void calls.push('close'),
    prepare(bytes, start) {
      const letter = String.fromCharCode(bytes[start]);
      return known.has(letter) ? undefined : fetch(letter).then(() => void known.add(letter));
    },
  };
  return { createDecoder: () => decoder };
}

it('gives raw bytes that outlast their fetch', async () => {
  const topic = await topicWith([[]]);
  await kafka.client.produce(topic, [{ value: Uint8Array.of(0, 255) }, { value: '' }]);
  expect(await readAll(bounded(topic, { format: rawBytes() }))).toEqual([Buffer.of(0, 255), Buffer.alloc(0)]);
});

it('waits in the middle of a batch for what a value or a key needs, and loses no message', async () => {
  const topic = await topicWith([[]]);
  const pairs = ['ka1', 'ka2', 'kb3', 'la4'];
  await kafka.client.produce(
    topic,
    pairs.map((pair) => ({ key: pair[0], value: pair.slice(1) })),
  );
  const calls: string[] = [];
  const fetch = async (letter) => void calls.push(letter);
  const options = { format: waiting(fetch, calls), keyFormat: waiting(fetch), map: ({ key, value }) => key + value };
  const run = await open(bounded(topic, options));
  expect(await run.readAll()).toEqual(pairs);
  await run.reader.close();
  expect(calls).toEqual(['open', 'a', 'k', 'b', 'l', 'close']);
});

it('fails at an outage, with its position before the message, and rejects nothing', async () => {
  const topic = await topicWith([['a1', 'b2']]);
  const fetch = (letter) => (letter === 'a' ? Promise.resolve() : Promise.reject(new Error('away')));
  const run = await open(bounded(topic, { format: waiting(fetch) }));
  await expect(run.readAll()).rejects.toThrow('away');
  expect([run.records, [...run.positions.values()]]).toEqual([['a1'], [1]]);
  expect(run.batches.flatMap(({ rejected }) => rejected ?? [])).toEqual([]);
});

it('takes any number of records from a message, with or without a mapping', async () => {
  const topic = await topicWith([['a,b', '', 'c']]);
  const decodeAll = (bytes, start, end) => bytes.toString('utf8', start, end).split(',').filter(Boolean);
  const format = { createDecoder: () => ({ ...text.createDecoder(), decodeAll }) };
  expect(await readAll(bounded(topic, { format }))).toEqual(['a', 'b', 'c']);
  expect(await readAll(bounded(topic, { format, map: ({ value, offset }) => value + offset }))).toEqual([
    'a0',
    'b0',
    'c2',
  ]);
});

it('reads a message that is a JSON array as rows, in SQL', async () => {
  const topic = await topicWith([['{"n":1}', ' [{"n":2},{"n":3}]', '[]']]);
  const tables = new TableEnvironment({ factories: [kafkaTableFactory] });
  const result = await tables.executeScript(`
    CREATE TABLE t (n INT) WITH ('connector' = 'kafka', 'topic' = '${topic}', 'format' = 'json',
      'properties.bootstrap.servers' = '${kafka.brokers}',
      'scan.startup.mode' = 'earliest-offset', 'scan.bounded.mode' = 'latest-offset');
    SELECT n FROM t`);
  expect(await result.rows()).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
});

it('writes through encoders, which are told their topic', async () => {
  const topic = await topicWith([[]]);
  const labelled = {
    createEncoder() {
      let label = '';
      return {
        open(context) {
          label = `${context.topic === topic} ${context.isKey ?? false} `;
        },
        encode: (part) => label + part,
      };
    },
  };
  const formats = { format: encodePart((it) => it.value, labelled), keyFormat: encodePart((it) => it.key, labelled) };
  const sink = await openSink(new KafkaSink({ brokers: kafka.brokers, topic, ...formats }));
  await sink.write([
    { key: 'k', value: 'v' },
    { key: 'k', value: null },
  ]);
  expect((await kafka.client.consume(topic)).map(({ key, value }) => [String(key), value && String(value)])).toEqual([
    ['true true k', 'true false v'],
    ['true true k', null],
  ]);
});
