// How Debezium, Canal, Maxwell and Oracle GoldenGate each wrap a change in JSON.
import { show } from '../base/errors.js';
import { malformed } from '../formats/errors.js';
import type { ChangeOrigin } from './change-event.js';
import type { Envelope, JsonText } from './envelope.js';

/** A change whose rows have yet to be decoded. */
export interface RawChange {
  readonly before?: JsonText;
  readonly after?: JsonText;
}

/** The rows of a change as JSON. */
export interface WrittenChange extends ChangeOrigin {
  readonly before: string | null;
  readonly after: string | null;
}

export interface Dialect {
  readonly name: string;
  /** The part of a message that describes the change, if that is not all of it. */
  unwrap?(message: Envelope): Envelope;
  originOf(message: Envelope): ChangeOrigin;
  /** None for a message that changes no row, such as a heartbeat. */
  changesOf(message: Envelope): RawChange[];
  write(change: WrittenChange): string;
}

const OTHER_FORMAT = ' Check that the format is that of the tool which wrote it.';

function unknownOperation(member: string, value: string | undefined): never {
  if (value === undefined) throw malformed(`The change message has no "${member}".${OTHER_FORMAT}`);
  const isTruncation = /^t(?:runcate)?$/i.test(value);
  const reason = isTruncation ? 'empties the table without naming its rows' : 'is no insert, update or delete';
  throw malformed(`The "${member}" of the change message, ${show(value)}, ${reason}.`);
}

/** An object of these members, which are JSON already, and of those of `more` that are defined. */
function objectOf(members: Readonly<Record<string, string | null | undefined>>, more: object): string {
  const written = Object.entries(members).flatMap(([name, json]) => (json === undefined ? [] : `"${name}":${json}`));
  return `{${[...written, JSON.stringify(more).slice(1, -1)].filter(Boolean)}}`;
}

/** Chooses by the kind of change. */
const pick = ({ before, after }: WrittenChange, insert: string, update: string, remove: string): string =>
  before === null ? insert : after === null ? remove : update;

/** For the dialects that give whole rows under "before" and "after". */
function beforeAndAfter(message: Envelope, kind: 'insert' | 'update' | 'delete'): RawChange[] {
  const advice = ' Have the database log whole rows; in PostgreSQL, that is REPLICA IDENTITY FULL.';
  const before = kind === 'insert' ? undefined : message.require('before', advice);
  return [{ before, after: kind === 'delete' ? undefined : message.require('after') }];
}

export const DEBEZIUM: Dialect = {
  name: 'Debezium JSON',
  unwrap: (message) => (message.get('op') ? message : (message.nested('payload') ?? message)),
  originOf(message) {
    const source = message.nested('source');
    return { database: source?.string('db'), table: source?.string('table'), timestamp: source?.number('ts_ms') };
  },
  changesOf(message) {
    const op = message.string('op');
    if (op === 'c' || op === 'r') return beforeAndAfter(message, 'insert');
    if (op === 'u') return beforeAndAfter(message, 'update');
    return op === 'd' ? beforeAndAfter(message, 'delete') : unknownOperation('op', op);
  },
  write(change) {
    const { before, after, database: db, table, timestamp } = change;
    const source = (db ?? table ?? timestamp) === undefined ? undefined : { db, table, ts_ms: timestamp };
    return objectOf({ before, after }, { op: pick(change, 'c', 'u', 'd'), source });
  },
};

/** GoldenGate writes times in UTC, without saying so, and to the microsecond. */
export function oggTime(text: string | undefined): number | undefined {
  const time = Date.parse(`${text?.replace(' ', 'T')}Z`);
  return Number.isNaN(time) ? undefined : time;
}

export const OGG: Dialect = {
  name: 'GoldenGate JSON',
  originOf: (message) => ({ table: message.string('table'), timestamp: oggTime(message.string('op_ts')) }),
  changesOf(message) {
    const op = message.string('op_type');
    if (op === 'I') return beforeAndAfter(message, 'insert');
    if (op === 'U') return beforeAndAfter(message, 'update');
    return op === 'D' ? beforeAndAfter(message, 'delete') : unknownOperation('op_type', op);
  },
  write(change) {
    const { before, after, table, timestamp } = change;
    const time =
      timestamp === undefined ? undefined : new Date(timestamp).toISOString().replace('T', ' ').replace('Z', '000');
    return objectOf({ before, after }, { op_type: pick(change, 'I', 'U', 'D'), table, op_ts: time });
  },
};

/** Canal's names for statements that change no row. */
const CANAL_DEFINITIONS = ['CREATE', 'ALTER', 'ERASE', 'RENAME', 'CINDEX', 'DINDEX', 'QUERY'];

export const CANAL: Dialect = {
  name: 'Canal JSON',
  originOf: (message) => ({
    database: message.string('database'),
    table: message.string('table'),
    timestamp: message.number('es'),
  }),
  changesOf(message) {
    const type = message.string('type');
    if (CANAL_DEFINITIONS.includes(type ?? '')) return [];
    if (type !== 'INSERT' && type !== 'UPDATE' && type !== 'DELETE') return unknownOperation('type', type);
    const rows = message.require('data').elements('"data"');
    if (type !== 'UPDATE') return rows.map((row) => (type === 'INSERT' ? { after: row } : { before: row }));
    // Each has only the columns that changed.
    const olds = message.require('old').elements('"old"');
    if (olds.length !== rows.length)
      throw malformed(`The update has ${rows.length} rows in "data" and ${olds.length} in "old".`);
    return rows.map((after, i) => ({ before: after.overlaidBy(olds[i]), after }));
  },
  write(change) {
    const { before, after, database, table, timestamp: es } = change;
    const rows = { data: `[${after ?? before}]`, old: before && after ? `[${before}]` : undefined };
    return objectOf(rows, { type: pick(change, 'INSERT', 'UPDATE', 'DELETE'), database, table, es });
  },
};

export const MAXWELL: Dialect = {
  name: 'Maxwell JSON',
  originOf(message) {
    const seconds = message.number('ts');
    return {
      database: message.string('database'),
      table: message.string('table'),
      timestamp: seconds && seconds * 1000,
    };
  },
  changesOf(message) {
    const type = message.string('type');
    if (/^(?:bootstrap-(?:start|complete)|(?:table|database)-(?:create|alter|drop))$/.test(type ?? '')) return [];
    if (type === 'insert' || type === 'bootstrap-insert') return [{ after: message.require('data') }];
    if (type === 'delete') return [{ before: message.require('data') }];
    if (type !== 'update') return unknownOperation('type', type);
    const after = message.require('data');
    return [{ before: after.overlaidBy(message.require('old')), after }];
  },
  write(change) {
    const { before, after, database, table, timestamp } = change;
    const ts = timestamp === undefined ? undefined : Math.floor(timestamp / 1000);
    const rows = { data: after ?? before, old: before && after ? before : undefined };
    return objectOf(rows, { type: pick(change, 'insert', 'update', 'delete'), database, table, ts });
  },
};
