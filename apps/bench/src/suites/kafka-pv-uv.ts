import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from '@millrace/testing/servers';
import { mavenPeer } from '../frame/cache.js';
import { measure } from '../frame/measure.js';
import { APPLICATION, node } from '../frame/paths.js';
import type { Command, Contender, Suite } from '../frame/suite.js';
import { CLICKS, clicksFile } from '../inputs/clicks.js';
import { fillTopic } from '../inputs/kafka-topic.js';
import { ResultStores } from '../stores/result-stores.js';

const TOPIC = 'clicks';
const PARTITIONS = 4;
const JVM = ['-Xms6g', '-Xmx6g', '-XX:+UseParallelGC'];

export default {
  description: 'PV/UV from Kafka into Redis, MySQL and HBase with checkpoints, beside Flink, which only prints',
  async prepare({ scaled, defer }) {
    const [events, visitors] = [scaled(CLICKS.events), scaled(CLICKS.visitors)];
    const file = await clicksFile(events, visitors);
    const kafka = await startServer('kafka', { private: true });
    defer(() => kafka.close());
    const [stores] = await Promise.all([ResultStores.start(defer), fillTopic(kafka.brokers, TOPIC, PARTITIONS, file)]);
    const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    defer(() => rmSync(folder, { recursive: true, force: true }));
    const brokers = kafka.brokers.join(',');

    const application = async (...more: string[]): Promise<Command> => {
      await stores.empty();
      return node(
        APPLICATION,
        ...['--kafka', brokers, '--topic', TOPIC, '--until-caught-up', '--zone', '+08:00', '--where', 'action=CLICK'],
        ...['--checkpoint-dir', mkdtempSync(join(folder, 'state-')), ...stores.flags, ...more],
      );
    };
    const millrace = (name: string, ...more: string[]): Contender => ({
      name,
      command: () => application(...more),
      output: () => stores.readAgreed(),
    });
    // Flink takes no checkpoints and writes to no store, both of which favour it.
    const flink = async (): Promise<Command> => {
      return ['java', ...JVM, '-cp', await mavenPeer('flink'), 'peers.TunedPvUv', '2', brokers, TOPIC];
    };

    // Otherwise the first contender would wait for the servers' compilers.
    await measure(await application());

    return {
      title: `PV/UV from Kafka: ${events.toLocaleString('en')} clicks; Flink writes to no store`,
      contenders: [
        millrace('millrace'),
        millrace('millrace-2', '--parallelism', '2'),
        { name: 'flink-tuned', command: flink },
      ],
      targets: [
        { contender: 'millrace', figure: 'seconds', peer: 'flink-tuned', atMost: 1 / 4 },
        { contender: 'millrace', figure: 'peakMB', peer: 'flink-tuned' },
      ],
    };
  },
} satisfies Suite;
