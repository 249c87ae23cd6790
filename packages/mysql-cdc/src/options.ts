import type { SecureContextOptions } from 'node:tls';
import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { checkChoice, checkInteger, checkOptionNames, formatAddress, show } from '@millrace/core/connector';
import type { Pattern, TableFilter } from './table-name.js';

export const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
const STARTUP_MODES = ['initial', 'snapshot', 'earliest', 'latest'] as const;

/** A name, a pattern that is searched for in names, or several of them. */
export type NameFilter = string | RegExp | readonly (string | RegExp)[];

/**
 * Where a job without a checkpoint starts.
 *
 * - `'initial'`: the tables' rows, and then their changes.
 * - `'snapshot'`: the same, but the source ends once it has read all rows.
 * - `'earliest'`, `'latest'`: only changes, from the oldest binlog that the server has, or from now.
 * - `{ file, offset }`: from the transaction that begins there.
 * - `{ gtids }`: after these transactions.
 * - `{ timestamp }`: from the first transaction in or after that second, in epoch milliseconds.
 */
export type MySqlStartup =
  | (typeof STARTUP_MODES)[number]
  | { readonly file: string; readonly offset: number }
  | { readonly gtids: string }
  | { readonly timestamp: number };

export interface MySqlCdcOptions {
  /** `mysql://user:password@host:3306/database`. */
  readonly url: string;
  /** Outranks the URL's. */
  readonly username?: string;
  /** Outranks the URL's. */
  readonly password?: string;
  /** The databases to capture. Default: the URL's. */
  readonly database?: NameFilter;
  /** The tables to capture in them. */
  readonly table: NameFilter;
  /** Default `'initial'`. */
  readonly startup?: MySqlStartup;
  /** How many rows one query of the snapshot reads. Default 8096. */
  readonly chunkSize?: number;
  /** The id under which the source reads the binlog, which no replica may have too. Default: a random one. */
  readonly serverId?: number;
  /** Default `'PREFERRED'`, or `'VERIFY_IDENTITY'` with `ssl`. */
  readonly sslMode?: (typeof SSL_MODES)[number];
  /** Certificates and key as PEM. */
  readonly ssl?: Pick<SecureContextOptions, 'ca' | 'cert' | 'key' | 'passphrase'>;
  /** Lets MySQL 8's default log-in work without TLS. Default false. */
  readonly allowPublicKeyRetrieval?: boolean;
  /** How long connecting may take, and how long the binlog may stay silent. Default 30 s. */
  readonly connectTimeout?: Duration;
  /** How long the source keeps reconnecting to a server that it has lost. Default 5 minutes. */
  readonly outageTimeout?: Duration;
}

export interface Settings {
  /** Names the server in messages. */
  readonly store: string;
  readonly host: string;
  readonly port: number;
  readonly user: string;
  /** A function, so that printing the settings does not show them. */
  secrets(): Pick<MySqlCdcOptions, 'password' | 'ssl'>;
  readonly sslMode: (typeof SSL_MODES)[number];
  readonly allowPublicKeyRetrieval: boolean;
  readonly filter: TableFilter;
  readonly startup: MySqlStartup;
  readonly chunkSize: number;
  readonly serverId: number | undefined;
  readonly connectTimeoutMs: number;
  readonly outageTimeoutMs: number;
}

const OPTION_NAMES = [
  ...['url', 'username', 'password', 'database', 'table', 'startup', 'chunkSize', 'serverId'],
  ...['sslMode', 'ssl', 'allowPublicKeyRetrieval', 'connectTimeout', 'outageTimeout'],
];

/** The message never shows the URL, which may hold a password. */
function parseUrl(text: string) {
  try {
    const url = new URL(text.replace(/^jdbc:/, ''));
    if (!/^(?:mysql|mariadb):$/.test(url.protocol) || !url.hostname || url.search || url.hash) throw new TypeError();
    const [user, password, database] = [url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
    return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || 3306), user, password, database };
  } catch {
    throw new ConfigurationError(
      "mysqlCdcSource: url must be such as 'mysql://user:password@host:3306/database', without parameters. " +
        'Percent-encode special characters, or give username and password as options.',
    );
  }
}

function patternsOf(option: string, filter: NameFilter | undefined): Pattern[] {
  const parts = [filter].flat();
  if (parts.length === 0 || parts.some((part) => !part || !(typeof part === 'string' || part instanceof RegExp))) {
    throw new ConfigurationError(
      `mysqlCdcSource: ${option} must be a name, a RegExp or an array of them, but is ${show(filter)}.`,
    );
  }
  return (parts as (string | RegExp)[]).map((part) =>
    typeof part === 'string' ? [`^${part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')}$`, ''] : [part.source, part.flags],
  );
}

function checkStartup(startup: MySqlStartup): MySqlStartup {
  const what = 'mysqlCdcSource: startup';
  if (typeof startup !== 'object') return checkChoice(what, startup, STARTUP_MODES);
  const shape = Object.keys(startup).sort().join();
  if ('file' in startup && shape === 'file,offset' && typeof startup.file === 'string') {
    return { file: startup.file, offset: Math.max(4, checkInteger(`${what}.offset`, startup.offset, 0)) };
  }
  if ('gtids' in startup && shape === 'gtids' && typeof startup.gtids === 'string') return startup;
  if ('timestamp' in startup && shape === 'timestamp') {
    return { timestamp: checkInteger(`${what}.timestamp`, startup.timestamp, 0) };
  }
  throw new ConfigurationError(
    `${what} must be a mode, { file, offset }, { gtids } or { timestamp }, but is ${show(startup)}.`,
  );
}

export function readOptions(options: MySqlCdcOptions): Settings {
  checkOptionNames('mysqlCdcSource', options, OPTION_NAMES);
  const url = parseUrl(options?.url);
  const { ssl, serverId, password = url.password } = options;
  checkOptionNames('mysqlCdcSource: ssl', ssl, ['ca', 'cert', 'key', 'passphrase']);
  if (serverId !== undefined && checkInteger('mysqlCdcSource: serverId', serverId) >= 2 ** 32) {
    throw new ConfigurationError(`mysqlCdcSource: serverId must be below 2^32, but is ${serverId}.`);
  }
  return {
    store: `MySQL at ${formatAddress(url)}`,
    host: url.host,
    port: url.port,
    user: options.username ?? url.user,
    secrets: () => ({ password, ssl }),
    sslMode: checkChoice(
      'mysqlCdcSource: sslMode',
      options.sslMode ?? (ssl ? 'VERIFY_IDENTITY' : 'PREFERRED'),
      SSL_MODES,
    ),
    allowPublicKeyRetrieval: options.allowPublicKeyRetrieval ?? false,
    filter: {
      databases: patternsOf('database', options.database ?? (url.database || undefined)),
      tables: patternsOf('table', options.table),
    },
    startup: checkStartup(options.startup ?? 'initial'),
    chunkSize: checkInteger('mysqlCdcSource: chunkSize', options.chunkSize ?? 8096),
    serverId,
    connectTimeoutMs: toMillis(options.connectTimeout ?? '30s', 'mysqlCdcSource: connectTimeout', 1),
    outageTimeoutMs: toMillis(options.outageTimeout ?? '5m', 'mysqlCdcSource: outageTimeout'),
  };
}
