import { ConfigurationError, type JobLease } from '@millrace/core';
import { type Address, formatAddress } from '@millrace/core/connector';
import type { Cluster, Redis } from 'ioredis';
import { ClusterConnection } from './cluster-connection.js';
import type { RedisCommandsContainer } from './commands-container.js';
import { isReply } from './errors.js';
import type { RedisConnectionOptions } from './options.js';
import { sendAsConfigured } from './pipeline.js';
import { ServerConnection } from './server-connection.js';
import { checkWayIn, toSettings } from './settings.js';

/** Makes connections to the Redis that some options describe. */
export interface Connector {
  /** Names the store in errors. It holds no password. */
  readonly store: string;
  /** Such as `database 2`, where the server has several. */
  readonly database?: string;
  /** A container that is not yet open. Once closed, it cannot be opened again. A sink gives its job's lease. */
  create(lease?: JobLease): RedisCommandsContainer;
}

function borrow(client: Redis | Cluster): RedisCommandsContainer {
  const open = async (): Promise<void> => void (await client.ping());
  if (!client.isCluster) return { open, execute: sendAsConfigured(client as Redis) };
  const keepReply = (error: unknown): unknown => (isReply(error) ? error : Promise.reject(error));
  return {
    open,
    execute: (requests) => Promise.all(requests.map(({ name, args }) => client.call(name, [...args]).catch(keepReply))),
    masters: () => (client as Cluster).nodes('master').map(borrow),
  };
}

const list = (addresses: readonly Address[]): string => addresses.map(formatAddress).join(',');

/** Checks the options, and connects to nothing yet. With `replicas`, every call waits for that many to confirm it. */
export function connectorFor(options: RedisConnectionOptions = {}, replicas = 0): Connector {
  checkWayIn(options);
  const { client, container } = options;
  if ((client || container) && replicas > 0) {
    throw new ConfigurationError(
      'The Redis option "waitForReplicas" cannot be used with your own client or container.',
    );
  }
  if (client) return { store: 'Redis (your client)', create: () => borrow(client) };
  if (container) return { store: 'Redis (your container)', create: () => container() };

  const settings = toSettings(options, replicas);
  const { target } = settings;
  if ('nodes' in target) {
    const discovered = new Map<string, Address>();
    return {
      store: `Redis cluster at ${list(target.nodes)}`,
      create: (lease) => new ClusterConnection(target.nodes, discovered, { ...settings, lease }),
    };
  }
  return {
    store:
      'host' in target
        ? `Redis at ${formatAddress(target)}`
        : `Redis master "${target.masterName}" of the sentinels at ${list(target.sentinels)}`,
    database: `database ${settings.database}`,
    create: (lease) => new ServerConnection(target, { ...settings, lease }),
  };
}
