import type { RedisExpiry } from './expiry.js';
import type { RedisNumber, RedisValue } from './values.js';

export type RedisFields = Readonly<Record<string, RedisValue>> | ReadonlyMap<RedisValue, RedisValue>;

type KeyedWrite =
  | { command: 'SET' | 'SETNX' | 'LPUSH' | 'RPUSH'; value: RedisValue }
  | { command: 'SETBIT'; offset: RedisNumber; value: boolean | 0 | 1 }
  | { command: 'INCRBY' | 'DECRBY' | 'INCRBYFLOAT'; by: RedisNumber }
  | { command: 'HSET' | 'HSETNX'; field: RedisValue; value: RedisValue }
  | { command: 'HSET'; fields: RedisFields }
  | { command: 'HDEL'; field: RedisValue }
  | { command: 'HINCRBY' | 'HINCRBYFLOAT'; field: RedisValue; by: RedisNumber }
  | { command: 'SADD' | 'SREM' | 'PFADD' | 'ZREM'; member: RedisValue }
  | { command: 'ZADD'; member: RedisValue; score: RedisNumber }
  | { command: 'ZINCRBY'; member: RedisValue; by: RedisNumber }
  | { command: 'ZREMRANGEBYSCORE' | 'ZREMRANGEBYLEX' | 'ZREMRANGEBYRANK'; min: RedisNumber; max: RedisNumber }
  | { command: 'XADD'; fields: RedisFields; maxLength?: number };

/** One command to Redis, in Redis's own terms. */
export type RedisWrite = Readonly<
  | (KeyedWrite & { key: RedisValue; expire?: RedisExpiry })
  | { command: 'DEL'; key: RedisValue }
  | { command: 'PUBLISH'; channel: RedisValue; message: RedisValue }
>;
