import { ConfigurationError } from '@millrace/core';
import { checkChoice, show } from '@millrace/core/connector';
import { type RedisExpiry, toExpiry } from './expiry.js';
import { convert, type Operations } from './operation.js';
import type { RedisFields, RedisWrite } from './redis-write.js';
import { invalid, type RedisNumber, type RedisValue } from './values.js';

/** The commands of Bahir's connector, with XADD and DEL. `DESCRBY_EX` is Bahir's spelling. */
export const RedisCommand = {
  SET: 'SET',
  SETEX: 'SETEX',
  INCRBY: 'INCRBY',
  INCRBY_EX: 'INCRBY_EX',
  DECRBY: 'DECRBY',
  DESCRBY_EX: 'DESCRBY_EX',
  HSET: 'HSET',
  HDEL: 'HDEL',
  HINCRBY: 'HINCRBY',
  LPUSH: 'LPUSH',
  RPUSH: 'RPUSH',
  SADD: 'SADD',
  SREM: 'SREM',
  PFADD: 'PFADD',
  ZADD: 'ZADD',
  ZINCRBY: 'ZINCRBY',
  ZREM: 'ZREM',
  PUBLISH: 'PUBLISH',
  XADD: 'XADD',
  DEL: 'DEL',
} as const;
export type RedisCommand = keyof typeof RedisCommand;

/** Seconds, as in Bahir, or any other kind of expiry. */
type AdditionalTTL = number | RedisExpiry;

const NEEDS_ADDITIONAL_KEY: readonly RedisCommand[] = ['HSET', 'HDEL', 'HINCRBY', 'ZADD', 'ZINCRBY', 'ZREM'];
const NEEDS_TTL: readonly RedisCommand[] = ['SETEX', 'INCRBY_EX', 'DESCRBY_EX'];
const TAKES_NO_TTL: readonly RedisCommand[] = ['PUBLISH', 'DEL'];
const TAKES_NO_VALUE: readonly RedisCommand[] = ['HDEL', 'ZREM', 'DEL'];

function expiryOf(ttl: AdditionalTTL | undefined): RedisExpiry | undefined {
  if (typeof ttl !== 'number') return ttl;
  if (ttl > 0) return { ttl: Math.ceil(ttl * 1000) };
  throw new ConfigurationError(`A Redis TTL must be a positive number of seconds, but is ${show(ttl)}.`);
}

export class RedisCommandDescription {
  readonly command: RedisCommand;
  /** The name of the hash or sorted set. Other commands ignore it. */
  readonly additionalKey: string | undefined;
  readonly additionalTTL: AdditionalTTL | undefined;

  constructor(command: RedisCommand, additionalTTL?: AdditionalTTL);
  constructor(command: RedisCommand, additionalKey: string | undefined, additionalTTL?: AdditionalTTL);
  constructor(command: RedisCommand, keyOrTTL?: string | AdditionalTTL, additionalTTL?: AdditionalTTL) {
    this.command = checkChoice('The Redis command', command, Object.values(RedisCommand));
    this.additionalKey = typeof keyOrTTL === 'string' ? keyOrTTL : undefined;
    this.additionalTTL = (typeof keyOrTTL === 'string' ? undefined : keyOrTTL) ?? additionalTTL;
    const expiry = expiryOf(this.additionalTTL);
    if (expiry !== undefined) toExpiry(expiry);
  }
}

/** Bahir's way to turn a record into one command. */
export interface RedisMapper<T> {
  getCommandDescription(): RedisCommandDescription;
  /** The key; but the field for a hash, and the member for a sorted set. */
  getKeyFromData(data: T): RedisValue;
  /** The value, member, increment or score; for XADD, the entry's fields. HDEL, ZREM and DEL need none. */
  getValueFromData?(data: T): RedisValue | RedisFields;
  /** Overrides the description's additional key, unless it returns undefined. */
  getAdditionalKey?(data: T): RedisValue | undefined;
  /** Overrides the description's TTL, unless it returns undefined. */
  getAdditionalTTL?(data: T): AdditionalTTL | undefined;
}

/** The value's type is checked later, with the rest of the write. */
function layOut(
  command: RedisCommand,
  key: RedisValue,
  value: RedisNumber & RedisFields,
  additionalKey: RedisValue,
  expire: RedisExpiry | undefined,
): RedisWrite {
  switch (command) {
    case 'SET':
    case 'SETEX':
      return { command: 'SET', key, value, expire };
    case 'INCRBY':
    case 'INCRBY_EX':
      return { command: 'INCRBY', key, by: value, expire };
    case 'DECRBY':
    case 'DESCRBY_EX':
      return { command: 'DECRBY', key, by: value, expire };
    case 'HSET':
      return { command, key: additionalKey, field: key, value, expire };
    case 'HDEL':
      return { command, key: additionalKey, field: key, expire };
    case 'HINCRBY':
      return { command, key: additionalKey, field: key, by: value, expire };
    case 'LPUSH':
    case 'RPUSH':
      return { command, key, value, expire };
    case 'SADD':
    case 'SREM':
    case 'PFADD':
      return { command, key, member: value, expire };
    case 'ZADD':
      return { command, key: additionalKey, member: key, score: value, expire };
    case 'ZINCRBY':
      return { command, key: additionalKey, member: key, by: value, expire };
    case 'ZREM':
      return { command, key: additionalKey, member: key, expire };
    case 'XADD':
      return { command, key, fields: value, expire };
    case 'PUBLISH':
      return { command, channel: key, message: value };
    case 'DEL':
      return { command, key };
  }
}

function problemWith<T>(mapper: RedisMapper<T>, description: RedisCommandDescription): string | undefined {
  const { command, additionalKey, additionalTTL } = description;
  const hasTTL = additionalTTL !== undefined || mapper.getAdditionalTTL !== undefined;
  if (!mapper.getKeyFromData) return 'needs getKeyFromData()';
  if (!mapper.getValueFromData && !TAKES_NO_VALUE.includes(command)) return 'needs getValueFromData()';
  if (NEEDS_ADDITIONAL_KEY.includes(command) && additionalKey === undefined && !mapper.getAdditionalKey) {
    return 'needs an additional key, the name of the hash or sorted set: put it in the description, or add getAdditionalKey()';
  }
  if (NEEDS_TTL.includes(command) && !hasTTL)
    return 'needs a TTL: put it in the description, or add getAdditionalTTL()';
  return TAKES_NO_TTL.includes(command) && hasTTL ? 'cannot have a TTL, as the command leaves no key' : undefined;
}

/** Checks a mapper, and returns the function that it stands for. */
export function compileMapper<T>(mapper: RedisMapper<T>): (data: T) => Operations {
  const description = mapper?.getCommandDescription?.();
  if (!(description instanceof RedisCommandDescription)) {
    throw new ConfigurationError(
      'A Redis mapper must be a function, or an object whose getCommandDescription() returns a RedisCommandDescription.',
    );
  }
  const { command, additionalKey } = description;
  const problem = problemWith(mapper, description);
  if (problem) throw new ConfigurationError(`The Redis mapper for ${command} ${problem}.`);

  const defaultExpiry = expiryOf(description.additionalTTL);
  const needsTTL = NEEDS_TTL.includes(command);
  return (data) => {
    const expire = expiryOf(mapper.getAdditionalTTL?.(data)) ?? defaultExpiry;
    if (needsTTL && !expire) throw invalid(`The TTL of ${command}`, 'a number of seconds', expire);
    const key = mapper.getKeyFromData(data);
    const value = mapper.getValueFromData?.(data) as RedisNumber & RedisFields;
    const name = (mapper.getAdditionalKey?.(data) ?? additionalKey) as RedisValue;
    return convert(layOut(command, key, value, name, expire));
  };
}
