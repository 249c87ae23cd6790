import { refuseOptions } from '@millrace/core/connector';
import type { TableOptions } from '@millrace/sql';
import type { RedisConnectionOptions } from '../connection/options.js';

const MODES = {
  single: ['hostname', 'host', 'port', 'url'],
  cluster: ['cluster-nodes'],
  sentinel: ['sentinels.info', 'master.name', 'sentinels.password'],
};

export const CONNECTION_OPTIONS = [
  ...Object.values(MODES).flat(),
  ...['redis-mode', 'username', 'password', 'database', 'timeout', 'maxTotal', 'maxIdle', 'minIdle'],
];

const listOf = (text: string): string[] => text.split(/[,;]/).map((node) => node.trim());

function addressOf(options: TableOptions): RedisConnectionOptions {
  const modes = Object.keys(MODES) as (keyof typeof MODES)[];
  const isUsed = (mode: keyof typeof MODES): boolean => MODES[mode].some((key) => options.get(key) !== undefined);
  const mode = options.choice('redis-mode', modes) ?? modes.findLast(isUsed) ?? 'single';
  for (const other of modes) {
    if (other !== mode)
      refuseOptions(options, MODES[other], `is for 'redis-mode' = '${other}', but this is '${mode}'.`);
  }
  if (mode === 'cluster') return { nodes: listOf(options.require('cluster-nodes')) };
  if (mode === 'sentinel') {
    return {
      sentinels: listOf(options.require('sentinels.info')),
      masterName: options.require('master.name'),
      sentinelPassword: options.get('sentinels.password') || undefined,
    };
  }
  const [given = 'hostname', ...more] = ['url', 'host', 'hostname'].filter((key) => options.get(key) !== undefined);
  refuseOptions(options, more, `cannot stand beside '${given}'.`);
  return { [given === 'url' ? 'url' : 'host']: options.require(given).trim(), port: options.integer('port', 1) };
}

export function connectionOf(options: TableOptions): RedisConnectionOptions {
  const password = options.get('password');
  return {
    ...addressOf(options),
    username: options.get('username'),
    password: password?.trim() ? password : undefined,
    database: options.integer('database'),
    connectTimeout: options.duration('timeout'),
    maxTotal: options.integer('maxTotal', 1),
    maxIdle: options.integer('maxIdle'),
    minIdle: options.integer('minIdle'),
  };
}
