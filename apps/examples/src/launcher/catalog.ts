export type Store = 'redis' | 'kafka' | 'mysql' | 'hbase';

export interface Example {
  readonly about: string;
  /** Each is also the flag that gives its address. */
  readonly stores: readonly Store[];
  readonly flags?: readonly string[];
}

const COUNTING = ['count', 'rate', 'every', 'checkpoints'];

/** By the path of the program under `src`. */
export const EXAMPLES = new Map<string, Example>(
  Object.entries({
    'kafka/product-prices': {
      about: 'JSON from Kafka into a Redis hash',
      stores: ['kafka', 'redis'],
      flags: ['count', 'topic', 'hash'],
    },
    'redis/collection': { about: 'A collection, with SET', stores: ['redis'] },
    'redis/container': { about: 'A commands container of your own', stores: ['redis'] },
    'redis/join': { about: 'A stateful join of two streams', stores: ['redis'] },
    'sql/lookup': { about: 'A look-up table, and a sink with a TTL', stores: ['redis'] },
    'sql/own-connector': { about: 'The same, on a connector of your own', stores: ['redis'] },
    'generator/last-action': { about: "Each user's last action", stores: ['redis'], flags: ['count', 'rate'] },
    'patterns/login-failure': { about: 'Three failed logins in a row', stores: [] },
    'patterns/order-timeout': { about: 'Orders that are not paid in time', stores: [] },
    'pv-uv/redis': { about: 'PV/UV into a hash', stores: ['redis'], flags: [...COUNTING, 'hash'] },
    'pv-uv/mysql': { about: 'PV/UV by JdbcSink', stores: ['mysql'], flags: [...COUNTING, 'table'] },
    'pv-uv/mysql-by-hand': { about: 'PV/UV by a RichSinkFunction', stores: ['mysql'], flags: [...COUNTING, 'table'] },
    'pv-uv/hbase': { about: 'PV/UV in batches of puts', stores: ['hbase'], flags: [...COUNTING, 'table'] },
    'pv-uv/hbase-by-hand': { about: 'PV/UV with a put a record', stores: ['hbase'], flags: [...COUNTING, 'table'] },
  }),
);
