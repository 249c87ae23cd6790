import type { RecordFormat, RichSinkFunction, RuntimeContext, Source, SourceBatch } from '@millrace/core';
import { MetricRegistry, systemClock } from '@millrace/core/internal';
import { type KafkaServer, startProxy, startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

export const PATIENCE = { timeout: 30_000, interval: 20 };

export const text: RecordFormat<string> = {
  createDecoder: () => ({ decode: (bytes, start, end) => bytes.toString('utf8', start, end) }),
};

export const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
export const numbered = (from: number, to: number, prefix = '') => range(from, to).map((i) => `${prefix}${i}`);
export const into = (partition: number, values: string[]) => values.map((value) => ({ partition, value }));

/** The shared broker and its Java client, for the tests of one file. */
export function useKafka() {
  const kafka = {} as KafkaServer;
  const topics: string[] = [];
  beforeAll(async () => void Object.assign(kafka, await startServer('kafka')));
  afterAll(async () => {
    await Promise.allSettled(topics.map((topic) => kafka.client.deleteTopic(topic)));
    await kafka.close?.();
  });

  /** A name whose topic is deleted after the file. */
  const topicName = (name = uniqueName('kafka')) => {
    topics.push(name);
    return name;
  };

  /** A new topic, with a list of values for each partition. */
  async function topicWith(values: string[][], { name = uniqueName('kafka'), config = {} } = {}) {
    const topic = topicName(name);
    await kafka.client.createTopic(topic, { partitions: values.length, config });
    const records = values.flatMap((list, partition) => into(partition, list));
    if (records.length > 0) await kafka.client.produce(topic, records);
    return topic;
  }

  /** A fault proxy, and the options that send all traffic through it. */
  async function proxied() {
    const proxy = await startProxy(kafka);
    onTestFinished(() => proxy.close());
    return { proxy, through: throughProxy(kafka, proxy) };
  }
  return { kafka, topicName, topicWith, proxied };
}

export function throughProxy(kafka: KafkaServer, { host, port }: { host: string; port: number }) {
  return { brokers: `${host}:${port}`, addressMap: { [kafka.brokers[0]]: `${host}:${port}` } };
}

/** What the engine gives a subtask, with its warnings and metrics laid open. */
export function taskContext(overrides = {}) {
  const metrics = new MetricRegistry();
  const warnings: string[] = [];
  const context = {
    jobName: 'test',
    operatorName: 'kafka',
    subtaskIndex: 0,
    parallelism: 1,
    attemptNumber: 0,
    checkpointingEnabled: true,
    metrics: metrics.group('kafka'),
    clock: systemClock,
    logger: { info() {}, warn: (message: string) => void warnings.push(message) },
    signal: new AbortController().signal,
    fail(error: unknown) {
      throw error;
    },
    restored: new Map<string, number>(),
    restoredLineages: new Map<string, unknown>(),
    batchSize: 1000,
    ...overrides,
  };
  return { context, metrics, warnings };
}

/** Opens a source as the engine would, and keeps what it has given. */
export async function open<T>(source: Source<T, number>, overrides = {}) {
  const { context, metrics, warnings } = taskContext(overrides);
  const reader = await source.open(context);
  onTestFinished(() => reader.close?.());
  const batches: SourceBatch<T, number>[] = [];
  const records: T[] = [];
  const positions = new Map(reader.splits);
  const lineages = new Map(context.restoredLineages);
  const statuses = new Map<string, string | undefined>();

  async function readUntil(done: () => boolean) {
    while (!done()) {
      const batch = await reader.read();
      if (!batch) break;
      batches.push(batch);
      for (const record of batch.records) records.push(record);
      positions.set(batch.split, batch.position);
      if (batch.lineage) lineages.set(batch.split, batch.lineage);
      statuses.set(batch.split, batch.status);
    }
    return records;
  }
  return {
    reader,
    metrics,
    warnings,
    batches,
    records,
    positions,
    statuses,
    readUntil,
    /** What a restore of a checkpoint taken now would give the source. */
    checkpoint: () => ({ restored: new Map(positions), restoredLineages: new Map(lineages) }),
    readAll: () => readUntil(() => false),
    readCount: (count: number) => readUntil(() => records.length >= count),
    catchUp: () => readUntil(() => [...positions.keys()].every((split) => statuses.get(split) === 'caught-up')),
  };
}

export async function readAll<T>(source: Source<T, number>, overrides = {}) {
  return (await open(source, overrides)).readAll();
}

export async function openSink<T>(sink: RichSinkFunction<T>) {
  const { context, metrics, warnings } = taskContext();
  onTestFinished(() => sink.close?.());
  await sink.open?.(context as unknown as RuntimeContext);
  return {
    metrics,
    warnings,
    /** Writes the records and flushes. */
    async write(records: T[], timestamp?: number) {
      const at = { timestamp: () => timestamp, currentWatermark: () => -Infinity, currentProcessingTime: Date.now };
      for (const record of records) await sink.invoke(record, at);
      await sink.finish?.();
    },
  };
}
