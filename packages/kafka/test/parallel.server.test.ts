import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { uniqueName } from '@millrace/testing/servers';
import { expect, it, onTestFinished } from 'vitest';
import countPages from './parallel-jobs.mjs';
import { PATIENCE, range, useKafka } from './support.js';

const { kafka, topicWith } = useKafka();

/** A view of each of the pages a and b, in each partition at each time. */
const send = (topic, partitions, times) =>
  kafka.client.produce(
    topic,
    partitions.flatMap((partition) =>
      times.flatMap((timestamp) => [...'ab'].map((value) => ({ partition, timestamp, value }))),
    ),
  );

function checkpoints() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-kafka-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return { dir, interval: '1h' };
}

function start(settings, options) {
  const env = new StreamExecutionEnvironment(settings);
  const streams = countPages(env, { brokers: kafka.brokers, ...options });
  const [messages, counts] = [[], []];
  streams.messages.addSink((message) => void messages.push(message));
  streams.counts.addSink((line) => void counts.push(line));
  const job = env.executeAsync();
  onTestFinished(() => job.cancel());
  const partitionsBySubtask = () =>
    range(0, settings.parallelism).map(
      (index) => new Set(messages.filter(({ subtask }) => subtask === index).map(({ partition }) => partition)).size,
    );
  return { job, messages, counts, partitionsBySubtask };
}

const committed = async (groupId) => (await kafka.client.groupOffsets(groupId)).map(({ offset }) => offset);

it.each([
  [2, 4, [2, 2]],
  [3, 2, [0, 1, 1]],
])('%i subtasks share %i partitions, stop at their ends and commit them', async (parallelism, partitions, shares) => {
  const topic = await topicWith(range(0, partitions).map(() => []));
  await send(topic, range(0, partitions), range(0, 2000));
  const groupId = uniqueName();
  const run = start({ parallelism, checkpoints: checkpoints() }, { topic, groupId, stopAt: 'latest' });
  await run.job.result;
  expect(run.partitionsBySubtask().sort()).toEqual(shares);
  expect(run.counts.sort()).toEqual(['0 a', '0 b', '1000 a', '1000 b'].map((key) => `${key} ${1000 * partitions}`));
  expect(await committed(groupId)).toEqual(range(0, partitions).map(() => 4000));
});

it('lets a subtask without partitions hold no window back, and gives it a new partition', async () => {
  const topic = await topicWith([[]]);
  const run = start({ parallelism: 2 }, { topic, discoveryInterval: 100 });
  await send(topic, [0], [1, 1000]);
  await expect.poll(() => run.counts.toSorted(), PATIENCE).toEqual(['0 a 1', '0 b 1']);

  await kafka.client.addPartitions(topic, 2);
  await send(topic, [1], [1500]);
  await expect.poll(run.partitionsBySubtask, PATIENCE).toEqual([1, 1]);
  await send(topic, [0, 1], [2000]);
  await expect.poll(() => run.counts.slice(2).sort(), PATIENCE).toEqual(['1000 a 2', '1000 b 2']);
});

it('reads each message once, and keeps its open windows, from one parallelism to the next', async () => {
  const partitions = range(0, 3);
  const topic = await topicWith(partitions.map(() => []));
  const [settings, groupId] = [{ checkpoints: checkpoints() }, uniqueName()];
  const [places, counts] = [[], []];
  for (const [round, parallelism] of [2, 3, 1].entries()) {
    await send(topic, partitions, range(400 * round, 400 * round + 400));
    const run = start({ ...settings, parallelism }, { topic, groupId });
    await expect.poll(() => run.messages.length, PATIENCE).toBe(2400);
    await run.job.stop();
    places.push(...run.messages.map(({ partition, offset }) => `${partition} ${offset}`));
    counts.push(...run.counts);
    expect(await committed(groupId)).toEqual(partitions.map(() => 800 * (round + 1)));
  }
  expect([places.length, new Set(places).size]).toEqual([7200, 7200]);
  expect(counts.sort()).toEqual(['0 a 3000', '0 b 3000']);
});
