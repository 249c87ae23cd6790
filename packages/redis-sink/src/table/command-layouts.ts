// The layouts that the option `command` names: the columns are the command's arguments, by position.

import { refuseOptions } from '@millrace/core/connector';
import type { Row, TableContext } from '@millrace/sql';
import type { Reading } from './layout.js';
import { separatedRow, type TextCodec, textCodec } from './text-codec.js';

const KEY_VALUE = ['key', 'value'];
const KEY_MEMBER = ['key', 'member'];
const HASH = ['key', 'field', 'value'];
const SORTED = ['key', 'score', 'member'];

interface CommandInfo {
  readonly columns: readonly string[];
  /** What a scan or a look-up reads. */
  readonly reads?: Reading['type'];
  /** Whether its last argument can be the whole row. */
  readonly takesRow?: boolean;
}

const STRING: CommandInfo = { columns: KEY_VALUE, reads: 'string' };
const FIELD: CommandInfo = { columns: HASH, reads: 'hash' };
const ITEM: CommandInfo = { columns: KEY_VALUE, reads: 'list', takesRow: true };
const MEMBER: CommandInfo = { columns: KEY_MEMBER, reads: 'set', takesRow: true };
const SCORE: CommandInfo = { columns: SORTED, reads: 'zset' };

const COMMANDS = {
  set: { ...STRING, takesRow: true },
  get: { ...STRING, takesRow: true },
  incrby: STRING,
  incrbyfloat: STRING,
  decrby: STRING,
  hset: { ...FIELD, takesRow: true },
  hget: { ...FIELD, takesRow: true },
  hincrby: FIELD,
  hincrbyfloat: FIELD,
  hmset: { columns: HASH },
  lpush: ITEM,
  rpush: ITEM,
  lrange: ITEM,
  sadd: MEMBER,
  srandmember: MEMBER,
  srem: MEMBER,
  zadd: SCORE,
  zscore: SCORE,
  zincrby: SCORE,
  zrem: { columns: KEY_MEMBER },
  pfadd: { columns: KEY_MEMBER, takesRow: true },
  publish: { columns: ['channel', 'message'], takesRow: true },
  del: { columns: ['key'] },
  hdel: { columns: ['key', 'field'] },
} satisfies Record<string, CommandInfo>;

export type Command = keyof typeof COMMANDS;

/** A table's columns as the arguments of its command. */
export class CommandLayout {
  readonly command: Command;
  readonly codecs: readonly TextCodec[];
  /** Whether the value is the whole row. */
  readonly holdsRow: boolean;
  readonly #table: TableContext;
  readonly #info: CommandInfo;

  constructor(table: TableContext) {
    const { options, columns } = table;
    if (/^\s*subscribe\s*$/i.test(options.require('command'))) {
      throw options.error(
        'command',
        "The command 'subscribe' is not supported: a channel cannot be read again after a failure.",
      );
    }
    const command = options.choice('command', Object.keys(COMMANDS) as Command[]) as Command;
    this.command = command;
    this.#table = table;
    this.#info = COMMANDS[command];
    this.holdsRow = options.choice('value.data.structure', ['column', 'row']) === 'row';
    if (this.holdsRow && !this.#info.takesRow)
      refuseOptions(options, ['value.data.structure'], `cannot be 'row' for '${command}'.`);
    if (command !== 'zadd') refuseOptions(options, ['zset.zremrangeby'], "needs 'command' = 'zadd'.");
    const trims = options.get('zset.zremrangeby') !== undefined;
    const names = trims ? [...SORTED, 'min', 'max'] : this.#info.columns;
    const extra = columns.length - names.length;
    if (!(this.holdsRow ? extra >= -1 : command === 'hmset' ? extra >= 0 && extra % 2 === 0 : extra === 0)) {
      const expected = `${names.join(', ')}${command === 'hmset' ? ', field, value, …' : ''}`;
      const advice = this.#info.takesRow && extra > 0 ? " To store them all, set 'value.data.structure' = 'row'." : '';
      throw table.error(
        `The command '${command}' takes the columns (${expected}), but there are ${columns.length}.${advice}`,
      );
    }
    this.codecs = columns.map((column) => textCodec(table, column, 'numbers'));
  }

  reading(): Reading {
    const { codecs } = this;
    const { options, columns } = this.#table;
    const { reads: type } = this.#info;
    if (!type || (type === 'zset' && columns.length > SORTED.length)) {
      throw options.error('command', `This table, whose command is '${this.command}', can be written but not read.`);
    }
    const [key] = codecs;
    const joined = separatedRow(codecs);
    const toRow = (...cells: string[]): Row =>
      this.holdsRow ? joined.read(cells[cells.length - 1]) : cells.map((cell, i) => codecs[i].read(cell));
    const partAt = (place: number): Reading['part'] => ({ column: columns[place], codec: codecs[place] });
    switch (type) {
      case 'hash':
        return {
          type,
          key,
          part: partAt(1),
          query: (name, field) =>
            field === undefined ? { command: 'HGETALL', key: name } : { command: 'HGET', key: name, field },
          rows: (answer, name, field) =>
            field === undefined
              ? Array.from(answer as Map<string, string>, (entry) => toRow(name, ...entry))
              : [toRow(name, field, answer as string)],
        };
      case 'zset':
        return {
          type,
          key,
          part: partAt(2),
          query: (name, member) =>
            member === undefined ? { command: 'ZRANGE', key: name } : { command: 'ZSCORE', key: name, member },
          rows(answer, name, member) {
            const entries =
              member === undefined ? (answer as { member: string; score: number }[]) : [{ member, score: answer }];
            return entries.map((entry) => toRow(name, String(entry.score), entry.member));
          },
        };
      default: {
        const command = type === 'list' ? 'LRANGE' : type === 'set' ? 'SMEMBERS' : 'GET';
        return {
          type,
          key,
          query: (name) => ({ command, key: name }),
          rows: (answer, name) => [answer as string | string[]].flat().map((value) => toRow(name, value)),
        };
      }
    }
  }
}
