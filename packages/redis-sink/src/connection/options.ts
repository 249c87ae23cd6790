import type { ConnectionOptions } from 'node:tls';
import type { Duration } from '@millrace/core';
import type { Cluster, Redis } from 'ioredis';
import type { RedisCommandsContainer } from './commands-container.js';

/** How to reach Redis. Give exactly one of `url`, `host`, `sentinels`, `nodes`, `client` and `container`. */
export interface RedisConnectionOptions {
  /**
   * `redis://user:password@host:6379/0`, `redis-sentinel://host1,host2/masterName/0` or `redis-cluster://host1,host2`.
   * Start with `rediss` for TLS. Options given beside the URL win over it.
   */
  readonly url?: string;
  readonly host?: string;
  readonly port?: number;
  /** The sentinels, each as `host:port`. */
  readonly sentinels?: readonly string[];
  readonly masterName?: string;
  readonly sentinelUsername?: string;
  readonly sentinelPassword?: string;
  /** Some nodes of a cluster, each as `host:port`. */
  readonly nodes?: readonly string[];
  /** How often one command may be sent on to another node of a cluster before the attempt fails. */
  readonly maxRedirections?: number;
  readonly database?: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: boolean | ConnectionOptions;
  /** How long connecting may take. */
  readonly connectTimeout?: Duration;
  /** How long a server may stay silent while it owes a reply. */
  readonly socketTimeout?: Duration;
  /** Jedis's pool size. It has no effect: one pipelined connection to each server does the work of a pool. */
  readonly maxTotal?: number;
  /** No effect, as `maxTotal`. */
  readonly maxIdle?: number;
  /** No effect, as `maxTotal`. */
  readonly minIdle?: number;
  /** An ioredis client of your own. It is used as it is, and left open. */
  readonly client?: Redis | Cluster;
  /** Makes a commands container of your own, at the start and after each lost connection. */
  readonly container?: () => RedisCommandsContainer;
}

export const CONNECTION_OPTION_NAMES = [
  'url',
  'host',
  'port',
  'sentinels',
  'masterName',
  'sentinelUsername',
  'sentinelPassword',
  'nodes',
  'maxRedirections',
  'database',
  'username',
  'password',
  'tls',
  'connectTimeout',
  'socketTimeout',
  'maxTotal',
  'maxIdle',
  'minIdle',
  'client',
  'container',
] as const satisfies readonly (keyof RedisConnectionOptions)[];
