import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { TableEnvironment } from '@millrace/sql';
import { uniqueName } from '@millrace/testing/servers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { SinkRun } from '../../testing/src/sink-contract/sink-run.js';
import { KafkaSink } from '../src/index.js';
import { kafkaTableFactory } from '../src/table/index.js';
import { Api, intercept } from './intercept.js';
import { numbered, PATIENCE, range, useKafka } from './support.js';

const { kafka, topicWith } = useKafka();

function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-kafka-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}

async function trial() {
  const topic = await topicWith([[], []]);
  const options = { brokers: kafka.brokers, topic, delivery: 'exactly-once', transactionalIdPrefix: topic } as const;
  const read = async (isolation?) =>
    (await kafka.client.consume(topic, { isolation })).map(({ value }) => String(value)).sort();
  return {
    topic,
    options,
    read,
    /** One subtask. Leaving it without `close` is a crash. */
    async start({ sink = {}, ...run } = {}) {
      const subtask = new SinkRun(new KafkaSink<string>({ ...options, key: String, batchSize: 2, ...sink }), run);
      onTestFinished(() => subtask.close());
      await subtask.open();
      return subtask;
    },
    shows: (values) => expect.poll(read, PATIENCE).toEqual(values.toSorted()),
  };
}

describe('exactly once', () => {
  it('stages messages at once, and shows them only when their checkpoint completes', async () => {
    const { start, read, shows } = await trial();
    const run = await start();
    await run.send(numbered(0, 5));
    await run.snapshot(1);
    expect(await read('read_uncommitted')).toEqual(numbered(0, 5));
    expect(await read()).toEqual([]);
    await run.send(numbered(5, 8));
    await run.snapshot(2);
    await run.send(numbered(8, 12));
    await run.sink.notifyCheckpointComplete(2);
    await shows(numbered(0, 8));
    await run.end(3);
    expect(await read()).toEqual(numbered(0, 12).sort());
  });

  it('commits what a checkpoint prepared and aborts the rest, at any parallelism', async () => {
    const { start, shows } = await trial();
    const covered: string[] = [];
    let restore;
    for (const [round, parallelism] of [2, 4, 1].entries()) {
      const runs = await Promise.all(
        range(0, parallelism).map((subtaskIndex) => start({ restore, subtaskIndex, parallelism })),
      );
      await shows(covered);
      restore = [];
      for (const [index, run] of runs.entries()) {
        const values = numbered(0, 3, `${round}-${index}-`);
        covered.push(...values);
        await run.send(values);
        // Only the first subtask hears that the checkpoint is complete, and the next one never completes.
        restore.push(await (index === 0 ? run.checkpoint(2 * round + 1) : run.snapshot(2 * round + 1)));
        await run.send(numbered(0, 3, 'uncovered'));
        await run.snapshot(2 * round + 2);
      }
    }
    const last = await start({ restore });
    await last.send(numbered(0, 6, 'end'));
    await last.end(9);
    await shows([...covered, ...numbered(0, 6, 'end')]);
  });

  it('aborts what a job wrote before its first checkpoint, and fences that copy', async () => {
    const { start, shows } = await trial();
    const stale = await start();
    await stale.send(numbered(0, 6, 'stale'));
    await stale.finish();
    const fresh = await start();
    await fresh.send(numbered(0, 6));
    await fresh.checkpoint(1);
    await shows(numbered(0, 6));
    await expect(stale.send(numbered(0, 6, 'stale')).then(() => stale.checkpoint(1))).rejects.toMatchObject({
      restartable: true,
      cause: { code: 'KAFKA_TRANSACTION_ABORTED' },
    });
  });

  it('aborts what a run left open under another prefix or uid, although its checkpoint held no transaction', async () => {
    const { start, shows } = await trial();
    const crashed = await start();
    const restore = [await crashed.checkpoint(1)];
    await crashed.send(numbered(0, 6, 'uncovered'));
    await crashed.finish();
    const renamed = await start({ restore, sink: { transactionalIdPrefix: uniqueName() } });
    await renamed.send(numbered(0, 6));
    await renamed.checkpoint(2);
    await shows(numbered(0, 6));
  });

  it('aborts its open transaction when the job fails, so that it holds no consumer back', async () => {
    const { start, shows, topic } = await trial();
    const run = await start();
    await run.send(numbered(0, 6));
    await run.finish();
    await run.close();
    await kafka.client.produce(
      topic,
      [0, 1].map((partition) => ({ partition, value: 'other' })),
    );
    await shows(['other', 'other']);
  });

  it('repeats nothing when replies of every kind are lost, and keeps to three ids when none is', async () => {
    const { start, shows } = await trial();
    const counts = new Map<number, number>();
    const ids = new Set<string>();
    let isFaulty = false;
    const through = await intercept(kafka.brokers[0], async ({ apiKey, frame, forward }) => {
      const answer = await forward();
      if (apiKey === Api.END_TXN) ids.add(/-[\da-f]{12}-\d+/.exec(frame.toString('latin1'))[0]);
      counts.set(apiKey, (counts.get(apiKey) ?? 0) + 1);
      const isWrite = [Api.PRODUCE, Api.INIT_PRODUCER_ID, Api.ADD_PARTITIONS, Api.END_TXN].includes(apiKey);
      if (isFaulty && isWrite && counts.get(apiKey) % 3 === 0) throw new Error('The reply is lost.');
      return answer;
    });
    const run = await start({ sink: { ...through, retry: { delay: 1, maxDelay: 1 } } });
    for (const round of range(0, 14)) {
      if (round === 8) expect(ids.size).toBeLessThanOrEqual(3);
      isFaulty = round >= 8;
      await run.send(numbered(5 * round, 5 * round + 5));
      await run.checkpoint(round + 1);
    }
    await shows(numbered(0, 70));
    expect(run.metrics.total('sinkRetries')).toBeGreaterThan(3);
  });

  it('knows from the log that an old checkpoint was committed, after its id has been used again', async () => {
    const { start, shows } = await trial();
    const run = await start();
    const checkpoints = [];
    for (const round of range(0, 6)) {
      await run.send([`${round}`]);
      checkpoints.push(await run.checkpoint(round + 1));
    }
    await run.close();
    await (await start({ restore: [checkpoints[0]] })).end(7);
    await shows(numbered(0, 6));
  });

  it('commits a checkpoint although the delivery has changed, either way', async () => {
    const { start, shows } = await trial();
    let restore;
    for (const [round, delivery] of ['exactly-once', 'after-checkpoint', 'exactly-once'].entries()) {
      const run = await start({ restore, sink: { delivery } });
      await shows(numbered(0, round));
      await run.send([`${round}`]);
      restore = [await run.snapshot(round + 1)];
    }
  });
});

describe('a transaction that times out', () => {
  /** Resolves once the broker has aborted whatever is open in partition 0. */
  async function timedOut({ topic, shows }) {
    await kafka.client.produce(topic, [{ partition: 0, value: 'behind' }]);
    await shows(['behind']);
  }
  const sink = { transactionTimeout: '3s', partition: () => 0 };

  it('while the job is down is reported as lost, until the user accepts that', async () => {
    const made = await trial();
    const crashed = await made.start({ sink });
    await crashed.send(numbered(0, 5));
    const restore = [await crashed.snapshot(1)];
    await timedOut(made);
    const lost = {
      code: 'SINK_WRITES_LOST',
      restartable: false,
      message: expect.stringMatching(/aborted .* 5 messages/),
    };
    await expect(made.start({ restore })).rejects.toMatchObject(lost);
    await expect(made.start({ restore })).rejects.toMatchObject(lost);
    const resigned = await made.start({ restore, sink: { onLostWrites: 'warn' } });
    expect(resigned.metrics.total('sinkCommitsLost')).toBe(1);

    await kafka.client.deleteRecords(made.topic, 0, 6);
    await expect(made.start({ restore })).rejects.toThrow('cannot show whether it was committed');
  });

  it('before its checkpoint fails that checkpoint, and so loses nothing', async () => {
    const made = await trial();
    const run = await made.start({ sink });
    await run.send(numbered(0, 4));
    await run.finish();
    await timedOut(made);
    await expect(run.snapshot(1)).rejects.toMatchObject({ cause: { code: 'KAFKA_TRANSACTION_ABORTED' } });
  });

  it('cannot be given more time than the brokers allow', async () => {
    const run = await (await trial()).start({ sink: { transactionTimeout: '1h' } });
    await expect(run.send(['a']).then(() => run.finish())).rejects.toThrow('raise their transaction.max.timeout.ms');
  });
});

describe('in a job', () => {
  it('writes each record once through restarts, from two sinks with one prefix', async () => {
    const { options, read } = await trial();
    const env = new StreamExecutionEnvironment({
      checkpoints: { dir: tempDir(), interval: 20 },
      restart: { strategy: 'fixed-delay', attempts: 10, delay: 1 },
      logger: { info() {}, warn() {} },
      batchSize: 10,
    });
    const crashes = new Set([150, 151, 420]);
    const numbers = env
      .fromCollection(range(0, 600))
      .mapAsync((n) => new Promise((resolve) => setTimeout(resolve, 5, n)), { capacity: 10 })
      .map((n) => {
        if (crashes.delete(n)) throw new Error('planted');
        return n;
      });
    for (const name of ['a', 'b']) numbers.addSink(new KafkaSink({ ...options, batchSize: 7, value: (n) => name + n }));
    await env.execute();
    expect(crashes.size).toBe(0);
    expect(await read()).toEqual([...numbered(0, 600, 'a'), ...numbered(0, 600, 'b')].sort());
  });

  it('needs checkpoints', async () => {
    const env = new StreamExecutionEnvironment();
    env.fromCollection(['a']).addSink(new KafkaSink((await trial()).options));
    await expect(env.execute()).rejects.toThrow('needs checkpoints');
  });

  it("takes Flink's options in SQL", async () => {
    const { topic, read } = await trial();
    const tables = TableEnvironment.create(new StreamExecutionEnvironment({ checkpoints: { dir: tempDir() } }));
    tables.registerFactory(kafkaTableFactory);
    tables.executeSql(`CREATE TABLE target (word STRING) WITH (
      'connector' = 'kafka', 'topic' = '${topic}', 'properties.bootstrap.servers' = '${kafka.brokers}', 'format' = 'raw',
      'sink.delivery-guarantee' = 'exactly-once', 'sink.transactional-id-prefix' = '${uniqueName()}',
      'properties.transaction.timeout.ms' = '600000')`);
    await tables.executeSql("INSERT INTO target VALUES ('a'), ('b')").wait();
    expect(await read()).toEqual(['a', 'b']);
    const [last] = (
      await kafka.client.produce(
        topic,
        [0, 1].map((partition) => ({ partition, value: 'x' })),
      )
    )
      .map(({ offset }) => offset)
      .sort()
      .reverse();
    expect(last, 'two messages and the commit marker').toBe(3);
  });
});
