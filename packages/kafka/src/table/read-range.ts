import { refuseOptions } from '@millrace/core/connector';
import type { TableOptions } from '@millrace/sql';
import type { KafkaOffsets, KafkaSourceOptions } from '../read/options.js';
import { listOf } from './message-layout.js';

const withPlaces = (end: string): string[] =>
  ['mode', 'timestamp-millis', 'specific-offsets'].map((name) => `scan.${end}.${name}`);

export const STARTUP_OPTIONS = withPlaces('startup');
export const READ_OPTIONS = [
  ...['topic-pattern', 'scan.verify-log', 'scan.topic-partition-discovery.interval', ...withPlaces('bounded')],
  ...['group.id', 'auto.offset.reset', 'isolation.level', 'enable.auto.commit', 'commit.offsets.on.checkpoint'].map(
    (name) => `properties.${name}`,
  ),
];

const MODES = ['latest-offset', 'group-offsets', 'timestamp', 'specific-offsets'] as const;

function topicsOf(options: TableOptions): string[] | RegExp {
  const pattern = options.get('topic-pattern');
  if (pattern === undefined) return listOf(options.require('topic'));
  refuseOptions(options, ['topic'], "cannot stand beside 'topic-pattern'.");
  try {
    return new RegExp(pattern);
  } catch {
    throw options.error('topic-pattern', "The option 'topic-pattern' is not a regular expression.");
  }
}

function specificOffsets(options: TableOptions, key: string): KafkaOffsets {
  const topics = topicsOf(options);
  if (topics instanceof RegExp || topics.length !== 1)
    throw options.error(key, `The option '${key}' needs a single topic.`);
  const entries = listOf(options.require(key)).map((entry) => {
    const match = /^partition:(\d{1,9}),offset:(\d{1,15})$/.exec(entry.replace(/\s/g, ''));
    if (match) return [match[1], Number(match[2])];
    throw options.error(key, `The option '${key}' must be like 'partition:0,offset:42;partition:1,offset:300'.`);
  });
  return { offsets: { [topics[0]]: Object.fromEntries(entries) } };
}

function placeOf(
  options: TableOptions,
  end: string,
  mode: (typeof MODES)[number] | undefined,
): 'latest' | 'committed' | KafkaOffsets | undefined {
  const [modeKey, timeKey, offsetsKey] = withPlaces(end);
  if (mode !== 'timestamp') refuseOptions(options, [timeKey], `needs '${modeKey}' = 'timestamp'.`);
  if (mode !== 'specific-offsets') refuseOptions(options, [offsetsKey], `needs '${modeKey}' = 'specific-offsets'.`);
  switch (mode) {
    case 'latest-offset':
      return 'latest';
    case 'group-offsets':
      if (options.get('properties.group.id') !== undefined) return 'committed';
      throw options.error(
        modeKey,
        `Reading by 'group-offsets' needs 'properties.group.id'. Add it, or choose another '${modeKey}'.`,
      );
    case 'timestamp':
      return { timestamp: options.integer(timeKey) ?? Number(options.require(timeKey)) };
    case 'specific-offsets':
      return specificOffsets(options, offsetsKey);
    default:
      return undefined;
  }
}

/** Which topics to read, from where and up to where. An upsert table always starts at the beginning. */
export function readRange(
  options: TableOptions,
  isUpsert: boolean,
): Omit<KafkaSourceOptions<unknown>, 'brokers' | 'format'> {
  if (options.boolean('properties.enable.auto.commit')) {
    refuseOptions(
      options,
      ['properties.enable.auto.commit'],
      "can only be 'false': offsets are committed at checkpoints.",
    );
  }
  const startMode = options.choice('scan.startup.mode', ['earliest-offset', ...MODES]) ?? 'group-offsets';
  const stopMode = options.choice('scan.bounded.mode', ['unbounded', ...MODES]);
  const start = placeOf(options, 'startup', isUpsert || startMode === 'earliest-offset' ? undefined : startMode);
  const reset = options.choice('properties.auto.offset.reset', ['earliest', 'latest', 'none']) ?? 'none';
  return {
    topic: topicsOf(options),
    startFrom: start === 'committed' && reset !== 'none' ? `committed-or-${reset}` : start,
    stopAt: placeOf(options, 'bounded', stopMode === 'unbounded' ? undefined : stopMode),
    onOffsetOutOfRange: reset === 'earliest' ? 'earliest' : 'fail',
    verifyLog: options.boolean('scan.verify-log'),
    groupId: options.get('properties.group.id'),
    commitOffsets: options.boolean('properties.commit.offsets.on.checkpoint'),
    isolationLevel: options.choice('properties.isolation.level', ['read_committed', 'read_uncommitted']),
    discoveryInterval: options.duration('scan.topic-partition-discovery.interval'),
  };
}
