import { isIPv6 } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { ConfigurationError, type JobLease, toMillis } from '@millrace/core';
import { type Address, checkInteger } from '@millrace/core/connector';
import { CONNECTION_OPTION_NAMES, type RedisConnectionOptions } from './options.js';
import { checkAddress, parseUrl } from './url.js';

export interface Sentinels {
  readonly sentinels: readonly Address[];
  readonly masterName: string;
  readonly sentinelUsername?: string;
  readonly sentinelPassword?: string;
}

/** Checked connection options. */
export interface Settings {
  readonly target: Address | Sentinels | { readonly nodes: readonly Address[] };
  readonly database: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: ConnectionOptions;
  readonly connectTimeoutMs: number;
  readonly replyTimeoutMs: number;
  readonly maxRedirections: number;
  /** How many replicas must have what a call wrote before the call counts as done. */
  readonly replicas: number;
  /** Of the job that writes through the connection. */
  readonly lease?: JobLease;
}

type OptionName = keyof RedisConnectionOptions;

const WAYS_IN = ['url', 'host', 'sentinels', 'nodes', 'client', 'container'] as const;
const BELONGS_TO: readonly (readonly [OptionName, OptionName])[] = [
  ['port', 'host'],
  ['masterName', 'sentinels'],
  ['sentinelUsername', 'sentinels'],
  ['sentinelPassword', 'sentinels'],
  ['maxRedirections', 'nodes'],
];

/** Refuses options that name no way to Redis, or several, or that a user's own client would leave unused. */
export function checkWayIn(options: RedisConnectionOptions): void {
  const ways = WAYS_IN.filter((name) => options[name] !== undefined);
  if (ways.length !== 1) {
    throw new ConfigurationError(
      `Redis needs exactly one of the options ${WAYS_IN.join(', ')}, but got ${ways.join(' and ') || 'none'}.`,
    );
  }
  const [way] = ways;
  if (way !== 'client' && way !== 'container') return;
  const unused = CONNECTION_OPTION_NAMES.find((name) => name !== way && options[name] !== undefined);
  if (unused) throw new ConfigurationError(`The Redis option "${unused}" has no effect on your own ${way}. Remove it.`);
  if (typeof (way === 'client' ? options.client?.pipeline : options.container) !== 'function') {
    const expected = way === 'client' ? 'an ioredis Redis or Cluster' : 'a function that makes a commands container';
    throw new ConfigurationError(`The Redis option "${way}" must be ${expected}.`);
  }
}

function addresses(name: string, list: readonly string[], defaultPort: number): Address[] {
  if (Array.isArray(list) && list.length > 0) return list.map((text) => checkAddress(text, defaultPort));
  throw new ConfigurationError(`The Redis option "${name}" must be an array of at least one 'host:port'.`);
}

function targetOf(options: RedisConnectionOptions): Settings['target'] {
  const { host = '', port, nodes, sentinels, masterName, sentinelUsername, sentinelPassword } = options;
  if (nodes) {
    if (options.database) throw new ConfigurationError('A Redis cluster has only database 0. Remove the database.');
    return { nodes: addresses('nodes', nodes, 6379) };
  }
  if (sentinels) {
    if (!masterName) throw new ConfigurationError('Redis sentinels need the "masterName" that they monitor.');
    return { sentinels: addresses('sentinels', sentinels, 26_379), masterName, sentinelUsername, sentinelPassword };
  }
  return checkAddress(isIPv6(host) ? `[${host}]` : host, checkInteger('The Redis port', port ?? 6379));
}

export function toSettings(given: RedisConnectionOptions, replicas = 0): Settings {
  const defined = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const options: RedisConnectionOptions = { ...(given.url === undefined ? {} : parseUrl(given.url)), ...defined };
  for (const [name, owner] of BELONGS_TO) {
    if (options[name] !== undefined && options[owner] === undefined) {
      throw new ConfigurationError(`The Redis option "${name}" applies only together with "${owner}".`);
    }
  }
  for (const name of ['maxTotal', 'maxIdle', 'minIdle'] as const) {
    checkInteger(`The Redis option "${name}"`, options[name] ?? 0, -1);
  }
  for (const name of ['username', 'password', 'sentinelUsername', 'sentinelPassword'] as const) {
    if (typeof (options[name] ?? '') !== 'string') {
      throw new ConfigurationError(`The Redis option "${name}" must be a string.`);
    }
  }
  const { username, password, tls = false, connectTimeout = '5s', socketTimeout = connectTimeout } = options;
  if (typeof tls !== 'boolean' && typeof tls !== 'object') {
    throw new ConfigurationError('The Redis option "tls" must be true, false or the options of tls.connect().');
  }
  return {
    target: targetOf(options),
    database: checkInteger('The Redis database', options.database ?? 0, 0),
    username,
    password,
    tls: tls === true ? {} : tls || undefined,
    connectTimeoutMs: toMillis(connectTimeout, 'The Redis option "connectTimeout"', 1),
    replyTimeoutMs: toMillis(socketTimeout, 'The Redis option "socketTimeout"', 1),
    maxRedirections: checkInteger('The Redis option "maxRedirections"', options.maxRedirections ?? 5, 0),
    replicas,
  };
}
