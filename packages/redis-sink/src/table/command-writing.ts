import type { Row, TableContext } from '@millrace/sql';
import type { RedisExpiry } from '../commands/expiry.js';
import type { RedisWrite } from '../commands/redis-write.js';
import type { CommandLayout } from './command-layouts.js';
import type { Writing } from './layout.js';
import { separatedRow } from './text-codec.js';

type Expire = RedisExpiry | undefined;

const negate = (number: string): string => (number.startsWith('-') ? number.slice(1) : `-${number}`);

/** Reads a command's arguments out of rows. */
interface Arguments {
  at(row: Row, place: number): string;
  /** The argument at `place`, or the whole row if that is what the table stores. */
  value(row: Row, place: number): string;
  hasValue(row: Row, place: number): boolean;
}

/** A NULL value removes its key or field, since Redis has no other way to hold one. */
function setting({ columns, options }: TableContext, args: Arguments, isField: boolean): Writing {
  const ifAbsent = options.boolean('set.if.absent');
  const place = isField ? 2 : 1;
  const remove = (row: Row): RedisWrite =>
    isField
      ? { command: 'HDEL', key: args.at(row, 0), field: args.at(row, 1) }
      : { command: 'DEL', key: args.at(row, 0) };
  const write = (row: Row, expire: Expire): RedisWrite | RedisWrite[] => {
    if (!args.hasValue(row, place)) return ifAbsent ? [] : remove(row);
    const [key, value] = [args.at(row, 0), args.value(row, place)];
    if (isField) return { command: ifAbsent ? 'HSETNX' : 'HSET', key, field: args.at(row, 1), value, expire };
    return { command: ifAbsent ? 'SETNX' : 'SET', key, value, expire };
  };
  return { mode: 'replace', identity: columns.slice(0, place), lastWins: !ifAbsent, write, remove };
}

function settingFields({ columns, options }: TableContext, args: Arguments): Writing {
  const ifAbsent = options.boolean('set.if.absent');
  const places = columns.flatMap((_, place) => (place % 2 === 1 ? [place] : []));
  const writes = (row: Row, expire: Expire, removes: boolean): RedisWrite[] =>
    places.flatMap((place): RedisWrite | RedisWrite[] => {
      const [key, field] = [args.at(row, 0), args.at(row, place)];
      if (removes || row[place + 1] === null) return ifAbsent && !removes ? [] : { command: 'HDEL', key, field };
      return { command: ifAbsent ? 'HSETNX' : 'HSET', key, field, value: args.at(row, place + 1), expire };
    });
  return {
    mode: 'replace',
    identity: [0, ...places].map((place) => columns[place]),
    lastWins: !ifAbsent,
    write: (row, expire) => writes(row, expire, false),
    remove: (row) => writes(row, undefined, true),
  };
}

function scoring({ columns, options }: TableContext, args: Arguments): Writing {
  const range = options.choice('zset.zremrangeby', ['SCORE', 'LEX', 'RANK']);
  const bound = (row: Row, place: number): string => `${range === 'LEX' ? '[' : ''}${args.at(row, place)}`;
  const remove = (row: Row): RedisWrite => ({ command: 'ZREM', key: args.at(row, 0), member: args.at(row, 2) });
  const write = (row: Row, expire: Expire): RedisWrite | RedisWrite[] => {
    if (row[1] === null) return remove(row);
    const key = args.at(row, 0);
    const add: RedisWrite = { command: 'ZADD', key, score: args.at(row, 1), member: args.at(row, 2), expire };
    return range ? [add, { command: `ZREMRANGEBY${range}`, key, min: bound(row, 3), max: bound(row, 4) }] : add;
  };
  return { mode: 'replace', identity: [columns[0], columns[2]], lastWins: !range, write, remove };
}

/** A NULL adds nothing, as in SUM. */
function adding(args: Arguments, place: number, write: (row: Row, by: string, expire: Expire) => RedisWrite): Writing {
  return {
    mode: 'add',
    write: (row, expire) => (row[place] === null ? [] : write(row, args.at(row, place), expire)),
    remove: (row, expire) => (row[place] === null ? [] : write(row, negate(args.at(row, place)), expire)),
  };
}

/** The text of a fractional type always has a point, which Redis refuses in a whole increment. */
function checkWholeIncrement({ columns, options }: TableContext, command: string): void {
  if (!/^(?:h?incr|decr)by$/.test(command)) return;
  const { name, type, typeText } = columns[command === 'hincrby' ? 2 : 1];
  if (type.kind !== 'FLOAT' && type.kind !== 'DOUBLE' && !(type.kind === 'DECIMAL' && type.scale > 0)) return;
  const fractional = command === 'decrby' ? "'incrbyfloat' with the value negated" : `'${command}float'`;
  throw options.error(
    'command',
    `The command '${command}' takes whole numbers, but ${name} is ${typeText}. Use ${fractional}, or declare it as BIGINT.`,
  );
}

const upper = <S extends string>(text: S): Uppercase<S> => text.toUpperCase() as Uppercase<S>;

export function commandWriting(table: TableContext, { command, codecs, holdsRow }: CommandLayout): Writing {
  const { options, columns } = table;
  const joined = separatedRow(codecs);
  const at: Arguments['at'] = (row, place) => codecs[place].write(row[place]);
  const value: Arguments['value'] = holdsRow ? joined.write : at;
  const args: Arguments = { at, value, hasValue: (row, place) => holdsRow || row[place] !== null };
  const appending = (write: Writing['write']): Writing => ({ mode: 'append', write });
  checkWholeIncrement(table, command);
  switch (command) {
    case 'set':
    case 'get':
    case 'hset':
    case 'hget':
      return setting(table, args, command.startsWith('h'));
    case 'hmset':
      return settingFields(table, args);
    case 'zadd':
    case 'zscore':
      return scoring(table, args);
    case 'sadd':
    case 'srandmember':
      return {
        mode: 'replace',
        identity: holdsRow ? columns : columns.slice(0, 2),
        lastWins: true,
        write: (row, expire) => ({ command: 'SADD', key: at(row, 0), member: value(row, 1), expire }),
        remove: (row) => ({ command: 'SREM', key: at(row, 0), member: value(row, 1) }),
      };
    case 'incrby':
    case 'incrbyfloat':
    case 'decrby':
      return adding(args, 1, (row, by, expire) => ({ command: upper(command), key: at(row, 0), by, expire }));
    case 'hincrby':
    case 'hincrbyfloat':
      return adding(args, 2, (row, by, expire) => ({
        command: upper(command),
        key: at(row, 0),
        field: at(row, 1),
        by,
        expire,
      }));
    case 'zincrby':
      return adding(args, 1, (row, by, expire) => ({
        command: 'ZINCRBY',
        key: at(row, 0),
        member: at(row, 2),
        by,
        expire,
      }));
    case 'lpush':
    case 'rpush':
      return appending((row, expire) => ({ command: upper(command), key: at(row, 0), value: value(row, 1), expire }));
    case 'srem':
    case 'zrem':
    case 'pfadd':
      return appending((row, expire) => ({ command: upper(command), key: at(row, 0), member: value(row, 1), expire }));
    case 'hdel':
      return appending((row, expire) => ({ command: 'HDEL', key: at(row, 0), field: at(row, 1), expire }));
    case 'del':
      return appending((row) => ({ command: 'DEL', key: at(row, 0) }));
    case 'publish':
      return appending((row) => ({ command: 'PUBLISH', channel: at(row, 0), message: value(row, 1) }));
    case 'lrange':
      throw options.error('command', "The command 'lrange' only reads. To write a list, use 'rpush' or 'lpush'.");
  }
}
