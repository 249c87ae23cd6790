import { checkChoice, checkOptionNames } from '@millrace/core/connector';
import { type Expiry, type RedisExpiry, toExpiry } from './expiry.js';
import type { RedisWrite } from './redis-write.js';
import { type Argument, invalid, toArgument, toBit, toBitOffset, toDecimal, toInteger, toScore } from './values.js';

/** A checked write to one key. Checkpoints hold these, so the shape is a stored format. */
export interface Operation {
  readonly command: Exclude<RedisWrite['command'], 'DECRBY'>;
  readonly key: Argument;
  /** What follows the key, in Redis's order. */
  readonly args: readonly Argument[];
  readonly expiry: Expiry | undefined;
}

/** All that one record does. */
export type Operations = readonly Operation[];

/** A script can pass about 8,000 arguments to one command. */
export const MAX_ARGUMENTS = 4000;

type Converter = (value: unknown, what: string) => Argument;
type Layout = Readonly<Record<string, Converter>>;

const VALUE = { value: toArgument };
const MEMBER = { member: toArgument };
const RANGE = { min: toArgument, max: toArgument };

/** The properties of each write that make its arguments, in Redis's order. */
const LAYOUTS: Readonly<Record<RedisWrite['command'], Layout>> = {
  SET: VALUE,
  SETNX: VALUE,
  SETBIT: { offset: toBitOffset, value: toBit },
  INCRBY: { by: toInteger },
  DECRBY: { by: (value, what) => toInteger(value, what, true) },
  INCRBYFLOAT: { by: toDecimal },
  HSET: { field: toArgument, value: toArgument },
  HSETNX: { field: toArgument, value: toArgument },
  HDEL: { field: toArgument },
  HINCRBY: { field: toArgument, by: toInteger },
  HINCRBYFLOAT: { field: toArgument, by: toDecimal },
  LPUSH: VALUE,
  RPUSH: VALUE,
  SADD: MEMBER,
  SREM: MEMBER,
  PFADD: MEMBER,
  ZADD: { score: toScore, member: toArgument },
  ZINCRBY: { by: toScore, member: toArgument },
  ZREM: MEMBER,
  ZREMRANGEBYSCORE: RANGE,
  ZREMRANGEBYLEX: RANGE,
  ZREMRANGEBYRANK: RANGE,
  XADD: {},
  DEL: {},
  PUBLISH: { message: toArgument },
};

/** A layout in the form that is quickest to follow for every record. */
interface Plan {
  readonly key: string;
  readonly whatKey: string;
  readonly parts: readonly { readonly name: string; readonly convert: Converter; readonly what: string }[];
  /** Every property that the write may have. */
  readonly names: readonly string[];
}

const PLANS = new Map<string, Plan>(
  Object.entries(LAYOUTS).map(([command, layout]) => {
    const key = command === 'PUBLISH' ? 'channel' : 'key';
    const extras = command === 'PUBLISH' || command === 'DEL' ? [] : ['expire'];
    if (command === 'XADD') extras.push('fields', 'maxLength');
    const parts = Object.entries(layout).map(([name, convert]) => ({
      name,
      convert,
      what: `The ${name} of ${command}`,
    }));
    const names = ['command', key, ...Object.keys(layout), ...extras];
    return [command, { key, whatKey: `The ${key} of ${command}`, parts, names }];
  }),
);

function pairsOf(fields: unknown, command: string): Argument[][] {
  if (typeof fields !== 'object' || fields === null || Array.isArray(fields) || ArrayBuffer.isView(fields)) {
    throw invalid(`The fields of ${command}`, 'an object or a Map', fields);
  }
  return (fields instanceof Map ? [...fields] : Object.entries(fields)).map(([field, value]) => [
    toArgument(field, `A field of ${command}`),
    toArgument(value, `The value of the ${command} field "${field}"`),
  ]);
}

function streamEntry({ fields, maxLength }: Record<string, unknown>): Argument[] {
  const pairs = pairsOf(fields, 'XADD');
  if (pairs.length === 0 || pairs.length * 2 > MAX_ARGUMENTS) {
    throw invalid('The number of fields of XADD', `from 1 to ${MAX_ARGUMENTS / 2}`, pairs.length);
  }
  const trim = maxLength === undefined ? [] : ['MAXLEN', toInteger(maxLength, 'The maxLength of XADD')];
  return [...trim, '*', ...pairs.flat()];
}

function planOf(write: RedisWrite): Plan {
  if (typeof write !== 'object' || write === null) throw invalid('A Redis write', 'an object with a command', write);
  const plan = PLANS.get(write.command);
  if (!plan) checkChoice('The command of a Redis write', write.command, [...PLANS.keys()]);
  return plan as Plan;
}

/** Checks the values of a write whose property names are known to be right. */
export function convert(write: RedisWrite): Operations {
  const plan = planOf(write);
  const properties: Record<string, unknown> = write;
  const command = write.command === 'DECRBY' ? 'INCRBY' : write.command;
  const key = toArgument(properties[plan.key], plan.whatKey);
  const expiry = properties.expire === undefined ? undefined : toExpiry(properties.expire as RedisExpiry);
  if (command === 'XADD') return [{ command, key, args: streamEntry(properties), expiry }];
  if ('fields' in write) return pairsOf(write.fields, command).map((args) => ({ command, key, args, expiry }));
  const { parts } = plan;
  const args = new Array<Argument>(parts.length);
  for (let i = 0; i < parts.length; i++) args[i] = parts[i].convert(properties[parts[i].name], parts[i].what);
  return [{ command, key, args, expiry }];
}

function checkAndConvert(write: RedisWrite): Operations {
  const { names } = planOf(write);
  const manyFields = write.command === 'HSET' && 'fields' in write;
  checkOptionNames(write.command, write, manyFields ? ['command', 'key', 'fields', 'expire'] : names);
  return convert(write);
}

export function toOperations(writes: RedisWrite | readonly RedisWrite[]): Operations {
  return Array.isArray(writes) ? writes.flatMap(checkAndConvert) : checkAndConvert(writes as RedisWrite);
}

/** Characters and bytes alike count as one. */
export function lengthOf(operations: Operations): number {
  let length = 0;
  for (const { key, args } of operations) {
    length += key.length;
    for (const argument of args) length += argument.length;
  }
  return length;
}
