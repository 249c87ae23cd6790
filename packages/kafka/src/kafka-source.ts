import type { Source } from '@millrace/core';
import {
  type AnySourceOptions,
  type KafkaMessageMapping,
  type KafkaSourceOptions,
  sourceSettings,
} from './read/options.js';

/** Reads whole messages, and makes each into a record with `map`. */
export function kafkaSource<V, T, K = Buffer>(
  options: KafkaSourceOptions<V> & KafkaMessageMapping<V, K, T>,
): Source<T, number>;
/**
 * Reads the values of Kafka topics, with their timestamps. Each partition is a split, whose position is the next offset
 * to read. Tombstones are skipped and counted.
 */
export function kafkaSource<V>(options: KafkaSourceOptions<V>): Source<V, number>;
export function kafkaSource<T>(options: AnySourceOptions<T>): Source<T, number> {
  const settings = sourceSettings(options);
  return {
    name: `Kafka ${settings.topics}`,
    parallel: true,
    async open(context) {
      const { KafkaReader } = await import('./read/kafka-reader.js');
      return KafkaReader.open(settings, context);
    },
  };
}
