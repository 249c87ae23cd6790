// Reads clicks to the end of a topic, and prints a digest of every field. Arguments: BROKERS TOPIC avro|protobuf SCHEMA.
import { StreamExecutionEnvironment } from '@millrace/core';
import { kafkaSource } from '@millrace/kafka';
import type { Click } from '../inputs/binary-clicks.js';

const [brokers, topic, kind, schema] = process.argv.slice(2);
const format =
  kind === 'avro'
    ? (await import('@millrace/avro')).avro<Click>(schema)
    : (await import('@millrace/protobuf')).protobuf<Click>({ schema });
const ending = (text: string): number => text.length * text.charCodeAt(text.length - 1);
let count = 0;
let digest = 0;
let first = 0;

const env = new StreamExecutionEnvironment();
env.fromSource(kafkaSource({ brokers, topic, format, stopAt: 'latest' })).addSink((click) => {
  first ||= performance.now();
  count++;
  digest +=
    click.userId +
    (click.timestamp % 1_000_000) +
    ending(click.page) +
    ending(click.referrer) +
    4 * click.price +
    click.position;
});
await env.execute('kafka-read-binary');
console.error(`figure readSeconds ${(performance.now() - first) / 1000}`);
console.log(count, digest);
