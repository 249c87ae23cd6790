export type { KafkaConnectionOptions, KafkaSasl } from './connection/options.js';
export { type CreateTopicOptions, createTopic } from './create-topic.js';
export { KafkaSink } from './kafka-sink.js';
export { kafkaSource } from './kafka-source.js';
export type { KafkaMessage, KafkaMessageMapping, KafkaOffsets, KafkaSourceOptions } from './read/options.js';
export type { KafkaBytes, KafkaHeaders } from './write/fields.js';
export type { KafkaSinkOptions } from './write/sink-options.js';
