import { type BytesLike, fromBase64, type JavaTool, toBase64 } from './java-tool.js';

export interface KafkaPlace {
  partition: number;
  offset: number;
}

export interface KafkaRecordToSend {
  key?: BytesLike | null;
  value: BytesLike | null;
  headers?: readonly (readonly [name: string, value: BytesLike | null])[];
  timestamp?: number;
  /** By default Java's partitioner chooses. */
  partition?: number;
}

export interface KafkaRecordRead<Bytes = Buffer> extends KafkaPlace {
  key: Bytes | null;
  value: Bytes | null;
  headers: [name: string, value: Bytes | null][];
  timestamp: number;
}

export interface KafkaProduceOptions {
  compression?: 'none' | 'gzip' | 'snappy' | 'lz4' | 'zstd';
  /** Sends within the transaction of this id, which is begun if need be and stays open until `commit` or `abort`. */
  transaction?: string;
  /** More settings of the Java producer, such as `batch.size`. */
  config?: Record<string, string | number>;
}

/** Kafka's own Java client (KafkaTool.java), to feed topics and to read back what was written. */
export class KafkaJavaClient {
  constructor(private readonly tool: JavaTool) {}

  /**
   * Resolves once every partition is served. `replicas` takes the place of `partitions`, and lists the brokers of each
   * partition, the leader first. Without it, the broker's default replication factor applies.
   */
  createTopic(
    topic: string,
    options: { partitions?: number; config?: Record<string, string>; replicas?: number[][] } = {},
  ): Promise<void> {
    const { partitions = 1, config, replicas } = options;
    return this.tool.call('createTopic', { topic, partitions: replicas?.length ?? partitions, config, replicas });
  }

  /** For each partition, its leader (-1 if it has none) and the replicas that are in sync. */
  leaders(topic: string): Promise<{ leader: number; inSync: number[] }[]> {
    return this.tool.call('leaders', { topic });
  }

  /** Makes a live replica the leader of a partition that has none, even if that loses messages. */
  electUnclean(topic: string, partition: number): Promise<void> {
    return this.tool.call('electUnclean', { topic, partition });
  }

  /** Grows the topic to `total` partitions. */
  addPartitions(topic: string, total: number): Promise<void> {
    return this.tool.call('addPartitions', { topic, partitions: total });
  }

  deleteTopic(topic: string): Promise<void> {
    return this.tool.call('deleteTopic', { topic });
  }

  /** The id that Kafka gave the topic when it was created, as Kafka's tools print it. */
  topicId(topic: string): Promise<string> {
    return this.tool.call('topicId', { topic });
  }

  /** Removes the records below an offset, as retention would. */
  deleteRecords(topic: string, partition: number, before: number): Promise<void> {
    return this.tool.call('deleteRecords', { topic, partition, before });
  }

  /** Resolves with where each record went. */
  produce(
    topic: string,
    records: readonly KafkaRecordToSend[],
    { compression = 'none', transaction, config }: KafkaProduceOptions = {},
  ): Promise<KafkaPlace[]> {
    return this.tool.call('produce', {
      topic,
      transaction,
      config: { 'compression.type': compression, ...config },
      records: records.map((record) => ({ ...record, ...convertBytes(record, toBase64) })),
    });
  }

  commit(transaction: string): Promise<void> {
    return this.tool.call('endTransaction', { transaction, commit: true });
  }

  abort(transaction: string): Promise<void> {
    return this.tool.call('endTransaction', { transaction, commit: false });
  }

  /** Everything that the topic holds now, by partition and then by offset. */
  async consume(
    topic: string,
    { isolation = 'read_committed' }: { isolation?: 'read_committed' | 'read_uncommitted' } = {},
  ): Promise<KafkaRecordRead[]> {
    const records = await this.tool.call<KafkaRecordRead<string>[]>('consume', { topic, isolation });
    return records.map((record) => ({ ...record, ...convertBytes(record, fromBase64) }));
  }

  /** Sums up a topic that is too large to `consume`. Equal keys and values give equal digests, in any order. */
  digest(topic: string): Promise<{ partition: number; count: number; digest: string }[]> {
    return this.tool.call('digest', { topic });
  }

  /** What a consumer group has committed, by topic and then by partition. */
  async groupOffsets(group: string): Promise<(KafkaPlace & { topic: string })[]> {
    const offsets = await this.tool.call<(KafkaPlace & { topic: string })[]>('groupOffsets', { group });
    return offsets.sort((a, b) => a.topic.localeCompare(b.topic) || a.partition - b.partition);
  }
}

function convertBytes<From, To>(
  record: { key?: From | null; value: From | null; headers?: readonly (readonly [string, From | null])[] },
  convert: (bytes: From) => To,
): Pick<KafkaRecordRead<To>, 'key' | 'value' | 'headers'> {
  const nullable = (bytes: From | null | undefined) => (bytes === null || bytes === undefined ? null : convert(bytes));
  return {
    key: nullable(record.key),
    value: nullable(record.value),
    headers: (record.headers ?? []).map(([name, value]) => [name, nullable(value)]),
  };
}
