import type { Counter, RecordDecoder, RejectedRecord, SourceBatch, TaskContext } from '@millrace/core';
import { messageOf } from '@millrace/core/connector';
import type { RecordCursor } from '../records/record-cursor.js';
import type { KafkaMessage, SourceSettings } from './options.js';
import type { Partition } from './partition.js';

/** Turns the messages that wait in a partition into the job's records. */
export class MessageDecoder<T> {
  /** Set while the next message needs something that is being fetched, such as its schema. */
  waiting: Promise<void> | undefined;
  readonly #values: RecordDecoder<unknown>;
  readonly #keys: RecordDecoder<unknown> | undefined;
  readonly #map: SourceSettings<T>['map'];
  readonly #skipped: Counter;
  readonly #mayWait: boolean;

  constructor(
    { format, keyFormat, map }: SourceSettings<T>,
    private readonly context: TaskContext,
  ) {
    this.#values = format.createDecoder();
    this.#keys = keyFormat?.createDecoder();
    this.#map = map;
    this.#skipped = context.metrics.counter('kafkaMessagesSkipped');
    this.#mayWait = (this.#values.prepare ?? this.#keys?.prepare) !== undefined;
  }

  async open(): Promise<void> {
    await this.#values.open?.(this.context);
    await this.#keys?.open?.(this.context);
  }

  async close(): Promise<void> {
    await Promise.all([this.#values.close?.(), this.#keys?.close?.()]);
  }

  /** Decodes up to `limit` messages, and moves the partition's position past them. It stops early if it must wait. */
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
        if (this.#mayWait && this.#mustWait(cursor)) {
          cursor.stepBack();
          left = 0;
          break;
        }
        position = cursor.offset + 1;
        left--;
        try {
          const all = this.#values.decodeAll && this.#all(partition);
          if (all) {
            for (const record of all) {
              records[size] = record;
              timestamps[size++] = cursor.timestamp;
            }
            continue;
          }
          const record = this.#map ? this.#map(this.#message(partition)) : this.#value(cursor);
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

  #mustWait({ bytes, keyStart, keyEnd, valueStart, valueEnd }: RecordCursor): boolean {
    let needed = valueEnd < valueStart ? undefined : this.#values.prepare?.(bytes, valueStart, valueEnd);
    needed ??= keyEnd < keyStart ? undefined : this.#keys?.prepare?.(bytes, keyStart, keyEnd);
    if (!needed) return false;
    this.waiting = needed.then(() => {
      this.waiting = undefined;
    });
    // The next `read` reports a failure, if there is a next.
    this.waiting.catch(() => {});
    return true;
  }

  /** The records of a message, unless it is a tombstone or one plain record. */
  #all(partition: Partition): T[] | undefined {
    const { bytes, valueStart, valueEnd } = partition.cursor;
    const map = this.#map;
    const values = valueEnd < valueStart ? undefined : this.#values.decodeAll?.(bytes, valueStart, valueEnd);
    if (!values || !map) return values as T[] | undefined;
    const message = this.#message(partition, null);
    const records = values.map((value) => map({ ...message, value })).filter((record) => record !== undefined);
    this.#skipped.inc(values.length - records.length);
    return records;
  }

  #message(
    { topic, partition, cursor, batch }: Partition,
    value: unknown = this.#value(cursor) ?? null,
  ): KafkaMessage<unknown, unknown> {
    return {
      topic,
      partition,
      offset: cursor.offset,
      timestamp: cursor.timestamp,
      timestampType: batch?.appendTime ? 'LogAppendTime' : 'CreateTime',
      key: this.#key(cursor),
      value,
      headers: cursor.readHeaders(),
    };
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
