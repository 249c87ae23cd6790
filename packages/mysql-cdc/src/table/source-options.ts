// Flink CDC's options, read into those of the source.
import { formatAddress, messageOf, refuseOptions } from '@millrace/core/connector';
import type { TableOptions } from '@millrace/sql';
import { type MySqlCdcOptions, type MySqlStartup, SSL_MODES } from '../options.js';

const MODE = 'scan.startup.mode';
const TIMESTAMP = 'scan.startup.timestamp-millis';
const [FILE, OFFSET, GTIDS] = ['file', 'pos', 'gtid-set'].map((name) => `scan.startup.specific-offset.${name}`);
const CHUNK_SIZE = 'scan.incremental.snapshot.chunk.size';
const [USE_SSL, SSL_MODE, KEY_RETRIEVAL] = ['useSSL', 'sslMode', 'allowPublicKeyRetrieval'].map(
  (name) => `jdbc.properties.${name}`,
);

/** These tune how Flink CDC divides and fetches its work. The result is the same without them. */
const WITHOUT_EFFECT = [
  ...['connect.max-retries', 'connection.pool.size', 'heartbeat.interval', 'chunk-meta.group.size'],
  ...['scan.snapshot.fetch.size', 'scan.newly-added-table.enabled', 'scan.incremental.close-idle-reader.enabled'],
  ...['enabled', 'chunk.key-column', 'backfill.skip', 'unbounded-chunk-first.enabled'].map(
    (name) => `scan.incremental.snapshot.${name}`,
  ),
  ...['upper-bound', 'lower-bound'].map((name) => `chunk-key.even-distribution.factor.${name}`),
  ...['debezium.snapshot.locking.mode', 'debezium.min.row.count.to.stream.results'],
  ...['characterEncoding', 'useUnicode', 'autoReconnect'].map((name) => `jdbc.properties.${name}`),
];

export const REQUIRED_OPTIONS = ['hostname', 'username', 'password', 'database-name', 'table-name'];
export const SOURCE_OPTIONS = [
  ...['port', 'server-id', 'connect.timeout', MODE, TIMESTAMP, FILE, OFFSET, GTIDS, CHUNK_SIZE],
  ...[USE_SSL, SSL_MODE, KEY_RETRIEVAL, ...WITHOUT_EFFECT],
];

/** As in Flink CDC, it must match the whole name. */
function patternOf(options: TableOptions, key: string): RegExp {
  const text = options.require(key);
  try {
    return new RegExp(`^(?:${text})$`);
  } catch (error) {
    throw options.error(key, messageOf(error));
  }
}

function startupOf(options: TableOptions): MySqlStartup {
  const mode =
    options.choice(MODE, ['initial', 'snapshot', 'earliest-offset', 'latest-offset', 'specific-offset', 'timestamp']) ??
    'initial';
  if (mode !== 'timestamp') refuseOptions(options, [TIMESTAMP], `needs '${MODE}' = 'timestamp'.`);
  if (mode !== 'specific-offset') refuseOptions(options, [FILE, OFFSET, GTIDS], `needs '${MODE}' = 'specific-offset'.`);
  const integer = (key: string): number => options.integer(key) ?? Number(options.require(key));
  switch (mode) {
    case 'earliest-offset':
      return 'earliest';
    case 'latest-offset':
      return 'latest';
    case 'timestamp':
      return { timestamp: integer(TIMESTAMP) };
    case 'specific-offset': {
      const gtids = options.get(GTIDS);
      return gtids === undefined ? { file: options.require(FILE), offset: integer(OFFSET) } : { gtids };
    }
    default:
      return mode;
  }
}

/** Flink CDC needs a range, for its parallel readers. There is one reader here, which takes the first. */
function serverIdOf(options: TableOptions): number | undefined {
  const text = options.get('server-id');
  const first = text && /^\s*([1-9]\d*)\s*(?:-\s*\d+\s*)?$/.exec(text)?.[1];
  if (first || text === undefined) return first ? Number(first) : undefined;
  throw options.error('server-id', "The option 'server-id' must be a number, or a range such as '5400-5404'.");
}

export function sourceOptionsOf(options: TableOptions): MySqlCdcOptions {
  const useSsl = options.boolean(USE_SSL);
  return {
    url: `mysql://${formatAddress({ host: options.require('hostname').trim(), port: options.integer('port', 1) ?? 3306 })}`,
    username: options.require('username'),
    password: options.require('password'),
    database: patternOf(options, 'database-name'),
    table: patternOf(options, 'table-name'),
    startup: startupOf(options),
    chunkSize: options.integer(CHUNK_SIZE, 1),
    serverId: serverIdOf(options),
    sslMode:
      options.choice(SSL_MODE, SSL_MODES) ?? (useSsl === undefined ? undefined : useSsl ? 'REQUIRED' : 'DISABLED'),
    allowPublicKeyRetrieval: options.boolean(KEY_RETRIEVAL),
    connectTimeout: options.duration('connect.timeout'),
  };
}
