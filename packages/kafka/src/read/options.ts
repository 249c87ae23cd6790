import { ConfigurationError, type Duration, type RecordFormat, toMillis } from '@millrace/core';
import { checkChoice, checkInteger, checkOptionNames, show } from '@millrace/core/connector';
import {
  CONNECTION_OPTION_NAMES,
  type ConnectionSettings,
  checkBoolean,
  checkFunction,
  checkText,
  checkTopicName,
  connectionSettings,
  type KafkaConnectionOptions,
} from '../connection/options.js';

/** One message with all that Kafka keeps about it. */
export interface KafkaMessage<V, K = Buffer> {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Milliseconds since the epoch. */
  readonly timestamp: number;
  /** Whether the producer or the broker set `timestamp`. */
  readonly timestampType: 'CreateTime' | 'LogAppendTime';
  readonly key: K | null;
  /** Null for a tombstone. */
  readonly value: V | null;
  /** In order. A name may occur twice. */
  readonly headers: readonly (readonly [name: string, value: Buffer | null])[];
}

/** A place in each partition: its first message at or after a time, or an offset by topic and partition. */
export type KafkaOffsets =
  | { readonly timestamp: number | Date }
  | { readonly offsets: Readonly<Record<string, Readonly<Record<number, number>>>> };

const STARTS = ['earliest', 'latest', 'committed', 'committed-or-earliest', 'committed-or-latest'] as const;
const STOPS = ['latest', 'committed'] as const;

export interface KafkaSourceOptions<V> extends KafkaConnectionOptions {
  /** A topic, several, or a pattern that whole names must match. */
  readonly topic: string | readonly string[] | RegExp;
  /** Reads only these partitions of each topic. */
  readonly partitions?: readonly number[];
  /** Decodes each message's value. */
  readonly format: RecordFormat<V>;
  /** Where a first run starts. A checkpoint's offsets always win. Default `'earliest'`. */
  readonly startFrom?: (typeof STARTS)[number] | KafkaOffsets;
  /** Ends the input before these offsets, which are looked up anew at every start. Default: never. */
  readonly stopAt?: (typeof STOPS)[number] | KafkaOffsets;
  /** The consumer group that holds the `'committed'` offsets. The source does not join it. */
  readonly groupId?: string;
  /** Commits to the group after each checkpoint. Default true, if there is a group. */
  readonly commitOffsets?: boolean;
  /** Default `'read_committed'`. */
  readonly isolationLevel?: 'read_committed' | 'read_uncommitted';
  /**
   * What to do when the next offset no longer follows what the job has read: retention has deleted it, an unclean
   * election has cut the log, or the topic was created again. `'earliest'` warns, and resumes at the first message that
   * the job has not read. Default `'fail'`.
   */
  readonly onOffsetOutOfRange?: 'fail' | 'earliest';
  /**
   * Whether to compare topic ids and leader epochs with those that the job has read. Turn it off to restore against a
   * copy of the cluster that has the same offsets. Default true.
   */
  readonly verifyLog?: boolean;
  /**
   * How often to look for new partitions and topics; 0 for never. Default: 1 s for partitions, 10 s for topics that
   * match a pattern, and never with `stopAt`.
   */
  readonly discoveryInterval?: Duration;
  /** How long a partition may be unreadable before the job fails. Default 5 minutes. */
  readonly outageTimeout?: Duration;
  /** Fetching pauses while a subtask holds this many unread bytes. Default 32 MiB. */
  readonly bufferBytes?: number;
}

/** Makes records from whole messages, tombstones included, rather than from their values. */
export interface KafkaMessageMapping<V, K, T> {
  /** Decodes each key. Without it, a key is its bytes. */
  readonly keyFormat?: RecordFormat<K>;
  /** Returning undefined skips the message, and throwing rejects it. */
  readonly map: (message: KafkaMessage<V, K>) => T | undefined;
}

export type AnySourceOptions<T> = KafkaSourceOptions<unknown> & Partial<KafkaMessageMapping<unknown, unknown, T>>;

export interface SourceSettings<T> extends Partial<KafkaMessageMapping<unknown, unknown, T>> {
  readonly connection: ConnectionSettings;
  readonly topics: readonly string[] | RegExp;
  readonly partitions: readonly number[] | undefined;
  readonly format: RecordFormat<unknown>;
  readonly startFrom: (typeof STARTS)[number] | KafkaOffsets;
  readonly stopAt: (typeof STOPS)[number] | KafkaOffsets | undefined;
  readonly groupId: string | undefined;
  readonly commitOffsets: boolean;
  readonly committedOnly: boolean;
  readonly resumesAfterLoss: boolean;
  readonly verifyLog: boolean;
  /** How often to list all topics for a pattern. 0 turns all discovery off. */
  readonly discoveryIntervalMs: number;
  /** How often to ask for the leaders and partitions of the topics being read. */
  readonly refreshIntervalMs: number;
  readonly outageTimeoutMs: number;
  readonly bufferBytes: number;
}

const OPTION_NAMES = [
  ...CONNECTION_OPTION_NAMES,
  ...['topic', 'partitions', 'format', 'keyFormat', 'map', 'startFrom', 'stopAt', 'groupId', 'commitOffsets'],
  ...['isolationLevel', 'onOffsetOutOfRange', 'verifyLog', 'discoveryInterval', 'outageTimeout', 'bufferBytes'],
];

/** Even without discovery: a leader that was cut off from its cluster keeps answering fetches, with nothing new. */
const MAX_REFRESH_INTERVAL_MS = 30_000;

const option = (name: string): string => `kafkaSource's ${name}`;

export function sourceSettings<T>(options: AnySourceOptions<T>): SourceSettings<T> {
  checkOptionNames('kafkaSource', options, OPTION_NAMES);
  const connection = connectionSettings('kafkaSource', options);
  const { format, keyFormat, map, startFrom = 'earliest', stopAt, groupId, commitOffsets } = options;
  const { isolationLevel = 'read_committed', onOffsetOutOfRange = 'fail' } = options;
  checkFormat('format', format);
  if (keyFormat !== undefined) checkFormat('keyFormat', keyFormat);
  if (keyFormat !== undefined || map !== undefined) checkFunction(option('map'), map);
  checkPlace('startFrom', startFrom, STARTS, groupId);
  if (stopAt !== undefined) checkPlace('stopAt', stopAt, STOPS, groupId);
  checkChoice(option('isolationLevel'), isolationLevel, ['read_committed', 'read_uncommitted']);
  checkChoice(option('onOffsetOutOfRange'), onOffsetOutOfRange, ['fail', 'earliest']);
  if (commitOffsets !== undefined) checkBoolean(option('commitOffsets'), commitOffsets);
  if (commitOffsets && groupId === undefined) {
    throw new ConfigurationError(`${option('commitOffsets')} needs a groupId.`);
  }
  const discoveryIntervalMs = toMillis(options.discoveryInterval ?? '10s', option('discoveryInterval'));
  const refreshIntervalMs = options.discoveryInterval === undefined ? 1000 : discoveryIntervalMs;
  return {
    connection,
    topics: checkTopics(options.topic),
    partitions: checkPartitions(options.partitions),
    format,
    keyFormat,
    map,
    startFrom,
    stopAt,
    groupId: groupId === undefined ? undefined : checkText(option('groupId'), groupId),
    commitOffsets: commitOffsets ?? true,
    committedOnly: isolationLevel === 'read_committed',
    resumesAfterLoss: onOffsetOutOfRange === 'earliest',
    verifyLog: checkBoolean(option('verifyLog'), options.verifyLog ?? true),
    refreshIntervalMs: Math.min(refreshIntervalMs || Infinity, MAX_REFRESH_INTERVAL_MS),
    discoveryIntervalMs: stopAt === undefined ? discoveryIntervalMs : 0,
    outageTimeoutMs: toMillis(options.outageTimeout ?? '5m', option('outageTimeout'), 1),
    bufferBytes: checkInteger(option('bufferBytes'), options.bufferBytes ?? 32 * 2 ** 20, 1024),
  };
}

function checkFormat(name: string, format: RecordFormat<unknown>): void {
  if (typeof format?.createDecoder === 'function') return;
  throw new ConfigurationError(`${option(name)} must be a format, such as json(), but is ${show(format)}.`);
}

function checkTopics(topic: KafkaSourceOptions<unknown>['topic']): readonly string[] | RegExp {
  if (topic instanceof RegExp) return topic;
  const names = [topic].flat().map((name) => checkTopicName(option('topic'), name));
  if (names.length === 0) throw new ConfigurationError(`${option('topic')} must name at least one topic.`);
  return [...new Set(names)];
}

function checkPartitions(partitions: readonly number[] | undefined): readonly number[] | undefined {
  if (partitions === undefined) return undefined;
  if (!Array.isArray(partitions) || partitions.length === 0) {
    throw new ConfigurationError(`${option('partitions')} must be a list of numbers, but is ${show(partitions)}.`);
  }
  return partitions.map((partition) => checkInteger(`Each of ${option('partitions')}`, partition, 0));
}

function checkPlace(name: string, place: string | KafkaOffsets, words: readonly string[], groupId?: string): void {
  if (typeof place !== 'object' || place === null) {
    checkChoice(option(name), place, words);
    if (!place.startsWith('committed') || groupId !== undefined) return;
    throw new ConfigurationError(`${option(name)} is '${place}', which needs a groupId.`);
  }
  checkOptionNames(option(name), place, ['timestamp', 'offsets']);
  if (Object.keys(place).length !== 1) {
    throw new ConfigurationError(`${option(name)} must be either { timestamp } or { offsets }, but is ${show(place)}.`);
  }
  if ('timestamp' in place) {
    const { timestamp } = place;
    checkInteger(option(`${name}.timestamp`), timestamp instanceof Date ? timestamp.getTime() : timestamp, 0);
  } else if (!isTable(place.offsets) || !Object.values(place.offsets).every(isOffsetTable)) {
    throw new ConfigurationError(
      `${option(`${name}.offsets`)} must give offsets by topic and partition, such as { clicks: { 0: 42 } }, but is ${show(place.offsets)}.`,
    );
  }
}

function isTable(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof Map);
}

function isOffsetTable(table: unknown): boolean {
  return (
    isTable(table) &&
    Object.entries(table).every(([key, offset]) => /^\d+$/.test(key) && Number.isSafeInteger(offset) && offset >= 0)
  );
}
