import { show, toJson } from '@millrace/core/connector';
import type { Field, OutgoingRecord } from '../records/batch-writer.js';

/** Text is sent as UTF-8. */
export type KafkaBytes = string | Uint8Array | null;

/** By name, or as pairs where a name may occur twice. */
export type KafkaHeaders =
  Readonly<Record<string, KafkaBytes | undefined>> | Iterable<readonly [name: string, value: KafkaBytes]>;

/** Bytes are copied, as the job may reuse them before the batch is sent. */
export function toField(what: string, given: unknown): Field {
  if (typeof given === 'string' || given === null) return given;
  if (given instanceof Uint8Array) return Buffer.from(given);
  throw new TypeError(`The ${what} must be text, bytes or null, but is ${show(given)}.`);
}

export function toHeaders(headers: KafkaHeaders | undefined): OutgoingRecord['headers'] {
  if (headers === undefined) return undefined;
  const pairs = Symbol.iterator in headers ? [...headers] : Object.entries(headers);
  return pairs
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [String(name), toField(`header "${name}"`, value)]);
}

/** Text, bytes and null stay as they are. Anything else becomes JSON, with every digit of a bigint. */
export function defaultValue(record: unknown): KafkaBytes {
  if (typeof record === 'string' || record === null || record instanceof Uint8Array) return record;
  return toJson(record);
}
