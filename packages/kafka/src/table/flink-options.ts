import type { TableFactory } from '@millrace/sql';

/** Properties that tune Java's client, or belong to a consumer group's protocol, which no Flink job takes part in. */
const TUNING = [
  ...[
    'zookeeper.*',
    'max.poll.*',
    'fetch.*',
    'max.partition.fetch.bytes',
    'session.timeout.ms',
    'heartbeat.interval.ms',
  ],
  ...[
    'auto.commit.interval.ms',
    'partition.assignment.strategy',
    'client.id.prefix',
    'client.dns.lookup',
    'client.rack',
  ],
  ...[
    'buffer.memory',
    'max.request.size',
    'max.block.ms',
    'max.in.flight.requests.per.connection',
    'delivery.timeout.ms',
  ],
  ...['send.buffer.bytes', 'receive.buffer.bytes', 'retry.backoff.*', 'reconnect.backoff.*', 'connections.max.idle.ms'],
  ...['metadata.max.*', 'default.api.timeout.ms', 'socket.connection.setup.timeout.max.ms', 'check.crcs', 'metric*'],
  ...['register.consumer.metrics', 'register.producer.metrics', 'flink.disable-metrics', 'flink.poll-timeout'],
  // Flink overrides these itself, and Millrace never creates a topic.
  ...['key.serializer', 'value.serializer', 'key.deserializer', 'value.deserializer', 'allow.auto.create.topics'],
];

const UNSUPPORTED = [
  'sasl.*',
  'ssl.*',
  'security.providers',
  'interceptor.classes',
  'partitioner.*',
  'transactional.id',
];

const properties = (names: readonly string[]): string[] => names.map((name) => `properties.${name}`);

/** What Flink's Kafka connectors take besides the options that ours read. */
export const FLINK_OPTIONS: Pick<TableFactory, 'ignoredOptions' | 'unsupportedOptions' | 'optionAliases'> = {
  ignoredOptions: [...properties(TUNING), 'sink.transaction-naming-strategy'],
  unsupportedOptions: properties(UNSUPPORTED),
  optionAliases: {
    'sink.semantic': 'sink.delivery-guarantee',
    'properties.partition.discovery.interval.ms': 'scan.topic-partition-discovery.interval',
    'properties.flink.partition-discovery.interval-millis': 'scan.topic-partition-discovery.interval',
  },
};
