import type { TaskContext } from '../base/task-context.js';

/** Turns whole messages or lines into records. Any connector that delivers bytes takes one. */
export interface RecordFormat<T> {
  /** Each reader gets its own decoder, which may keep caches. */
  createDecoder(): RecordDecoder<T>;
}

export interface RecordDecoder<T> {
  /**
   * Decodes `bytes[start, end)`, and throws an error that says what is wrong if it cannot. Many messages in one buffer
   * are the fast case. The result never refers to `bytes`, which the caller may overwrite.
   */
  decode(bytes: Buffer, start: number, end: number): T;
  /**
   * For a format in which a message can hold any number of records. A source of messages calls it first, and `decode`
   * only if it returns undefined, which spares the usual message of one record an array.
   */
  decodeAll?(bytes: Buffer, start: number, end: number): T[] | undefined;
  /**
   * A source of messages calls it before each message. It returns a promise only if the message needs something that
   * has to be fetched, such as its schema, and is then called again. A rejection is an outage and not a bad record, so
   * it fails the job.
   */
  prepare?(bytes: Buffer, start: number, end: number): Promise<void> | undefined;
  /** Runs before the first message. A rejection fails the job. */
  open?(context: TaskContext): void | Promise<void>;
  /** Runs last, however the job ends. */
  close?(): void | Promise<void>;
}

/** Turns records into messages, for a sink that takes bytes. */
export interface RecordEncoding<T> {
  /** Each subtask gets its own encoder. */
  createEncoder(): RecordEncoder<T>;
}

/** Where an encoder's messages go. */
export interface EncoderContext extends TaskContext {
  /** The topic, if there is only one. */
  readonly topic?: string;
  /** Whether the messages are keys, and not values. */
  readonly isKey?: boolean;
}

export interface RecordEncoder<T> {
  /** The sink takes the bytes over. Text stands for its UTF-8, and null for a tombstone. A throw refuses the record. */
  encode(record: T): string | Uint8Array | null;
  /** Runs before the first record, such as to register a schema. A rejection fails the job. */
  open?(context: EncoderContext): void | Promise<void>;
  /** Runs last, however the job ends. */
  close?(): void | Promise<void>;
}

/**
 * Encodes a part of each record. Where `select` gives null or undefined, the message is null.
 *
 * @example
 * new KafkaSink({ brokers, topic, format: encodePart((change) => change.after, avro(schema)) });
 */
export function encodePart<T, Part>(
  select: (record: T) => Part | null | undefined,
  encoding: RecordEncoding<Part>,
): RecordEncoding<T> {
  return {
    createEncoder() {
      const encoder = encoding.createEncoder();
      return {
        encode(record) {
          const part = select(record);
          return part === null || part === undefined ? null : encoder.encode(part);
        },
        open: (context) => encoder.open?.(context),
        close: () => encoder.close?.(),
      };
    },
  };
}

/** Each message as a Buffer of its own, undecoded. */
export function rawBytes(): RecordFormat<Buffer> {
  return { createDecoder: () => ({ decode: (bytes, start, end) => Buffer.from(bytes.subarray(start, end)) }) };
}
