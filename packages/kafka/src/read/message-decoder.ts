import type { Counter, MetricGroup, RecordDecoder, RejectedRecord, SourceBatch } from '@millrace/core';
import { messageOf } from '@millrace/core/connector';
import type { RecordCursor } from '../records/record-cursor.js';
import type { SourceSettings } from './options.js';
import type { Partition } from './partition.js';

/** Turns the messages that wait in a partition into the job's records. */
export class MessageDecoder<T> {
  readonly #values: RecordDecoder<unknown>;
  readonly #keys: RecordDecoder<unknown> | undefined;
  readonly #map: SourceSettings<T>['map'];
  readonly #skipped: Counter;

  constructor({ format, keyFormat, map }: SourceSettings<T>, metrics: MetricGroup) {
    this.#values = format.createDecoder();
    this.#keys = keyFormat?.createDecoder();
    this.#map = map;
    this.#skipped = metrics.counter('kafkaMessagesSkipped');
  }

  /** Decodes up to `limit` messages, and moves the partition's position past them. */
  take(partition: Partition, limit: number): SourceBatch<T, number> {
    const { cursor, stop } = partition;
    // Making room once costs less than growing step by step.
    const room = Math.min(limit, partition.lag);
    const records = new Array<T>(room);
    const timestamps = new Array<number>(room);
    let size = 0;
    let rejected: RejectedRecord[] | undefined;

    // `advance` also runs after the last message, so that the position and status are up to date.
    for (let left = limit; partition.advance() && left > 0; ) {
      let { position } = partition;
      while (left > 0 && cursor.remaining > 0) {
        cursor.next();
        // A fetch brings the whole batch that its offset lies in.
        if (cursor.offset < position) continue;
        if (cursor.offset >= stop) {
          position = stop;
          break;
        }
        position = cursor.offset + 1;
        left--;
        try {
          const record = this.#map ? this.#mapped(partition, this.#map) : this.#value(cursor);
          if (record === undefined) {
            this.#skipped.inc();
          } else {
            records[size] = record;
            timestamps[size++] = cursor.timestamp;
          }
        } catch (error) {
          rejected ??= [];
          rejected.push(rejection(partition, error));
        }
      }
      partition.position = position;
    }
    records.length = timestamps.length = size;
    const { name: split, position, status } = partition;
    return { split, records, timestamps, position, status, rejected };
  }

  #value({ bytes, valueStart, valueEnd }: RecordCursor): T | undefined {
    return valueEnd < valueStart ? undefined : (this.#values.decode(bytes, valueStart, valueEnd) as T);
  }

  #mapped({ topic, partition, cursor, batch }: Partition, map: NonNullable<SourceSettings<T>['map']>): T | undefined {
    return map({
      topic,
      partition,
      offset: cursor.offset,
      timestamp: cursor.timestamp,
      timestampType: batch?.appendTime ? 'LogAppendTime' : 'CreateTime',
      key: this.#key(cursor),
      value: this.#value(cursor) ?? null,
      headers: cursor.readHeaders(),
    });
  }

  #key({ bytes, keyStart, keyEnd }: RecordCursor): unknown {
    if (keyEnd < keyStart) return null;
    if (!this.#keys) return Buffer.from(bytes.subarray(keyStart, keyEnd));
    try {
      return this.#keys.decode(bytes, keyStart, keyEnd);
    } catch (cause) {
      throw new Error(`Its key cannot be decoded: ${messageOf(cause)}`, { cause });
    }
  }
}

function rejection({ name, cursor }: Partition, error: unknown): RejectedRecord {
  const text = cursor.bytes.toString('utf8', cursor.valueStart, cursor.valueEnd);
  return { place: `${name}@${cursor.offset}`, reason: messageOf(error), text };
}
