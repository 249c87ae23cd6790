import { avro } from '@millrace/avro';
import { protobuf } from '@millrace/protobuf';
import { startServer } from '@millrace/testing/servers';
import { mavenPeer } from '../frame/cache.js';
import { jobPath, node, peerPath } from '../frame/paths.js';
import type { Command, Suite } from '../frame/suite.js';
import { CLICK_AVRO, CLICK_PROTO, fillWithClicks } from '../inputs/binary-clicks.js';

const MESSAGES = 5_000_000;

export default {
  description: 'Reading Avro from Kafka beside Flink, and Protobuf beside kafkajs with protobufjs',
  async prepare({ scaled, defer }) {
    const messages = scaled(MESSAGES);
    const kafka = await startServer('kafka', { private: true });
    defer(() => kafka.close());
    await fillWithClicks(kafka.brokers, 'avro', messages, avro(CLICK_AVRO));
    await fillWithClicks(kafka.brokers, 'protobuf', messages, protobuf({ schema: CLICK_PROTO }));
    // A new broker has yet to load its group coordinator and compile its fetch path, for which no contender should pay.
    await Promise.all([kafka.client.groupOffsets('warm-up'), kafka.client.digest('avro')]);

    const brokers = kafka.brokers.join(',');
    const ours = (format: string, schema: string) => ({
      name: 'millrace',
      command: node(jobPath('kafka-read-binary'), brokers, format, format, schema),
    });
    const flink = async (): Promise<Command> => [
      ...(['java', '-Xms1g', '-Xmx1g', '-XX:+UseParallelGC', '-cp', await mavenPeer('flink-kafka')] as const),
      ...['peers.KafkaReadAvro', brokers, 'avro', `${messages}`, CLICK_AVRO],
    ];
    const kafkajs = node(
      '--max-semi-space-size=64',
      peerPath('kafkajs-protobuf/main.mjs'),
      brokers,
      'protobuf',
      `${messages}`,
      CLICK_PROTO,
    );
    const work = `from Kafka: ${messages.toLocaleString('en')} clicks of six fields in 4 partitions, by one subtask`;
    // `readSeconds` runs from the first message to the last, and so leaves out the start of the JVM.
    return [
      {
        title: `Avro ${work}`,
        contenders: [ours('avro', CLICK_AVRO), { name: 'flink', command: flink }],
        targets: [
          { contender: 'millrace', figure: 'readSeconds', peer: 'flink', atMost: 1 / 2 },
          { contender: 'millrace', figure: 'cpuSeconds', peer: 'flink' },
        ],
      },
      {
        title: `Protobuf ${work}`,
        contenders: [ours('protobuf', CLICK_PROTO), { name: 'kafkajs', command: kafkajs }],
        targets: [{ contender: 'millrace', figure: 'readSeconds', peer: 'kafkajs' }],
      },
    ];
  },
} satisfies Suite;
