import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from '@millrace/testing/servers';
import { jobPath, node } from '../frame/paths.js';
import type { Contender, Suite } from '../frame/suite.js';

const ROWS = 6_000_000;

export default {
  description: 'The Kafka sink in transactions, beside itself at least once, both with a checkpoint every second',
  async prepare({ scaled, defer }) {
    const rows = scaled(ROWS);
    const kafka = await startServer('kafka', { private: true });
    defer(() => kafka.close());
    const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    defer(() => rmSync(folder, { recursive: true }));
    // A new broker makes its transaction log at the first transaction, once in its life.
    await kafka.client.createTopic('warm-up');
    await kafka.client.produce('warm-up', [{ value: '' }], { transaction: 'warm-up' });
    await kafka.client.commit('warm-up');

    let runs = 0;
    const topic = (): string => `clicks-${runs}`;
    const contender = (delivery: string): Contender => ({
      name: delivery,
      async command() {
        runs++;
        await kafka.client.createTopic(topic(), { partitions: 4 });
        return node(
          jobPath('kafka-write'),
          kafka.brokers.join(','),
          topic(),
          `${rows}`,
          delivery,
          join(folder, topic()),
        );
      },
      async output() {
        const digests = await kafka.client.digest(topic());
        await kafka.client.deleteTopic(topic());
        return digests.map(({ partition, count, digest }) => `${partition} ${count} ${digest}`);
      },
    });
    return {
      title: `Exactly once into Kafka: ${rows.toLocaleString('en')} keyed messages of about 100 bytes into 4 partitions`,
      contenders: [contender('exactly-once'), contender('at-least-once')],
      targets: [{ contender: 'exactly-once', figure: 'writeSeconds', peer: 'at-least-once', atMost: 1.2 }],
    };
  },
} satisfies Suite;
