import { checkChoice, checkOptionNames } from '@millrace/core/connector';
import { type RedisNumber, type RedisValue, toArgument, toBitOffset, toInteger, toWire } from '../commands/values.js';
import type { RedisRequest } from '../connection/commands-container.js';

/** One read. `start` and `stop` are ranks, both included; they default to the whole list or sorted set. */
export type RedisQuery = Readonly<
  { key: RedisValue } & (
    | { command: 'GET' | 'HGETALL' | 'SMEMBERS' | 'BITCOUNT' }
    | { command: 'GETBIT'; offset: RedisNumber }
    | { command: 'HGET'; field: RedisValue }
    | { command: 'SISMEMBER' | 'ZSCORE'; member: RedisValue }
    | { command: 'LRANGE'; start?: number; stop?: number }
    | { command: 'ZRANGE'; start?: number; stop?: number; reverse?: boolean }
  )
>;

interface Answers {
  GET: string;
  GETBIT: true;
  BITCOUNT: number;
  HGET: string;
  HGETALL: Map<string, string>;
  LRANGE: string[];
  SMEMBERS: string[];
  SISMEMBER: true;
  ZSCORE: number;
  ZRANGE: { member: string; score: number }[];
}

/** What a query finds. Where it finds nothing, the answer is undefined rather than an empty collection. */
export type RedisAnswer<Q extends RedisQuery> = Answers[Q['command']];

const PROPERTIES: Readonly<Record<RedisQuery['command'], readonly string[]>> = {
  GET: [],
  GETBIT: ['offset'],
  BITCOUNT: [],
  HGET: ['field'],
  HGETALL: [],
  LRANGE: ['start', 'stop'],
  SMEMBERS: [],
  SISMEMBER: ['member'],
  ZSCORE: ['member'],
  ZRANGE: ['start', 'stop', 'reverse'],
};
const COMMANDS = Object.keys(PROPERTIES) as RedisQuery['command'][];

export function toRequest(query: RedisQuery): RedisRequest {
  const name = checkChoice('The command of a Redis query', query?.command, COMMANDS);
  checkOptionNames(name, query, ['command', 'key', ...PROPERTIES[name]]);
  const text = (value: unknown, what: string): string | Buffer => toWire(toArgument(value, `The ${what} of ${name}`));
  const key = text(query.key, 'key');
  switch (query.command) {
    case 'GETBIT':
      return { name, key, args: [key, toBitOffset(query.offset, 'The offset of GETBIT')] };
    case 'HGET':
      return { name, key, args: [key, text(query.field, 'field')] };
    case 'SISMEMBER':
    case 'ZSCORE':
      return { name, key, args: [key, text(query.member, 'member')] };
    case 'LRANGE':
    case 'ZRANGE': {
      const args = [key, toInteger(query.start ?? 0, 'A start'), toInteger(query.stop ?? -1, 'A stop')];
      if (query.command === 'LRANGE') return { name, key, args };
      return { name: query.reverse ? 'ZREVRANGE' : name, key, args: [...args, 'WITHSCORES'] };
    }
    default:
      return { name, key, args: [key] };
  }
}

function pairsOf(flat: readonly string[]): [string, string][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

const scoreOf = (reply: unknown): number => Number(String(reply).replace('inf', 'Infinity'));

export function toAnswer({ command }: RedisQuery, reply: unknown): Answers[keyof Answers] | undefined {
  if (reply === null || (Array.isArray(reply) && reply.length === 0)) return undefined;
  switch (command) {
    case 'HGETALL':
      return new Map(pairsOf(reply as string[]));
    case 'SISMEMBER':
    case 'GETBIT':
      return Number(reply) === 1 || undefined;
    case 'BITCOUNT':
      return Number(reply) || undefined;
    case 'ZSCORE':
      return scoreOf(reply);
    case 'ZRANGE':
      return pairsOf(reply as string[]).map(([member, score]) => ({ member, score: scoreOf(score) }));
    default:
      return reply as string | string[];
  }
}
