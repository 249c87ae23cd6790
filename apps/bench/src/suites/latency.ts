import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from '@millrace/testing/servers';
import { measure } from '../frame/measure.js';
import { jobPath, node, peerPath } from '../frame/paths.js';
import type { Command, Contender, Figures, Suite } from '../frame/suite.js';
import { LatencyObserver, PAGES, WARM_UP_SECONDS } from '../stores/latency-observer.js';

const PER_SECOND = 50_000;
const SECONDS = 12;
const PARTITIONS = 4;
const HASH = 'views';

export default {
  description: 'From a Kafka record to its value in Redis at 50,000 records a second, beside kafkajs with ioredis',
  async prepare({ scaled, defer }) {
    const seconds = scaled(SECONDS);
    const rounds = ((WARM_UP_SECONDS + seconds) * PER_SECOND) / PAGES;
    const kafka = await startServer('kafka', { private: true });
    defer(() => kafka.close());
    const redis = await startServer('redis', { private: true });
    defer(() => redis.close());
    // Redis's own default.
    await redis.cli(['CONFIG', 'SET', 'appendonly', 'no']);
    const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    defer(() => rmSync(folder, { recursive: true, force: true }));

    let runs = 0;
    let observed: Promise<Figures>;
    const underTraffic = async (program: string): Promise<Command> => {
      const { brokers } = kafka;
      const topic = `views-${++runs}`;
      await Promise.all([kafka.client.createTopic(topic, { partitions: PARTITIONS }), redis.cli(['FLUSHALL', 'SYNC'])]);
      const traffic = { brokers, topic, partitions: PARTITIONS, redisUrl: redis.url, hash: HASH };
      const observer = new LatencyObserver({ ...traffic, perSecond: PER_SECOND, rounds });
      defer(() => observer.stop());
      observed = observer.run();
      observed.catch((error) => console.error(`The observer failed: ${error.message}`));
      const messagesEach = ((rounds + 1) * PAGES) / PARTITIONS;
      const args = [brokers.join(','), topic, PARTITIONS, messagesEach, redis.url, HASH, join(folder, topic)];
      // Without its traffic, a contender would wait for ever.
      return ['timeout', `${120 + seconds}`, ...node(program, ...args.map(String))];
    };
    const output = async (): Promise<string[]> => {
      const flat = await redis.cli<string[]>(['HGETALL', HASH]);
      return Array.from({ length: flat.length / 2 }, (_, i) => `${flat[2 * i]} ${flat[2 * i + 1]}`);
    };
    const contender = (name: string, program: string): Contender => ({
      name,
      command: () => underTraffic(program),
      output,
      figures: () => observed,
    });

    // Otherwise the first contender would wait for the broker's group coordinator, and for its and our compilers.
    await kafka.client.groupOffsets('warm-up');
    await measure(await underTraffic(jobPath('running-counts')));

    return {
      title: `Latency from Kafka to Redis: ${PER_SECOND.toLocaleString('en')} records a second for ${seconds} s, after ${WARM_UP_SECONDS} s of warm-up`,
      contenders: [
        contender('millrace', jobPath('running-counts')),
        contender('kafkajs', peerPath('kafkajs-redis/main.mjs')),
      ],
      targets: [
        { contender: 'millrace', figure: 'p99Ms', atMost: 50 },
        { contender: 'millrace', figure: 'p99Ms', peer: 'kafkajs' },
      ],
    };
  },
} satisfies Suite;
