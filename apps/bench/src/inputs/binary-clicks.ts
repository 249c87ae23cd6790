import { type RecordEncoding, StreamExecutionEnvironment } from '@millrace/core';
import { createTopic, KafkaSink } from '@millrace/kafka';

export interface Click {
  readonly userId: number;
  readonly timestamp: number;
  readonly page: string;
  readonly referrer: string;
  readonly price: number;
  readonly position: number;
}

export const CLICK_AVRO = JSON.stringify({
  type: 'record',
  name: 'Click',
  fields: Object.entries({
    userId: 'long',
    timestamp: 'long',
    page: 'string',
    referrer: 'string',
    price: 'double',
    position: 'int',
  }).map(([name, type]) => ({ name, type })),
});

export const CLICK_PROTO = `syntax = "proto3";
  message Click { int64 userId = 1; int64 timestamp = 2; string page = 3; string referrer = 4; double price = 5; int32 position = 6; }`;

const PARTITIONS = 4;

export function clickNumber(n: number): Click {
  return {
    userId: (n * 7919) % 1_000_003,
    timestamp: 1_700_000_000_000 + 3 * n,
    page: `/item/${n % 1000}`,
    referrer: `https://example.com/search?q=${n % 97}`,
    price: (n % 4000) / 4,
    position: n % 50,
  };
}

/** Creates a topic and sends it clicks, in record batches of about 16 KiB, as Java's producer would. */
export async function fillWithClicks(
  brokers: string[],
  topic: string,
  count: number,
  format: RecordEncoding<Click>,
): Promise<void> {
  await createTopic({ brokers, topic, partitions: PARTITIONS });
  let sent = 0;
  const partition = (): number => sent++ % PARTITIONS;
  const env = new StreamExecutionEnvironment();
  env
    .fromSequence(1, count)
    .map(clickNumber)
    .addSink(new KafkaSink<Click>({ brokers, topic, format, partition, batchBytes: PARTITIONS * 16_384 }));
  await env.execute('fill-topic');
}
