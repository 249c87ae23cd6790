import { ConfigurationError, show } from '../base/errors.js';
import { toJson } from '../base/json.js';
import { checkOptionNames } from '../base/options.js';
import type { FileFormat } from '../formats/file-format.js';
import { json } from '../formats/json/json.js';
import type { RecordFormat } from '../formats/record-format.js';
import type { Shape } from '../formats/shape/shape.js';
import type { ChangeEvent } from './change-event.js';
import { changeMessages } from './change-messages.js';
import { CANAL, DEBEZIUM, type Dialect, MAXWELL, OGG } from './dialects.js';

export interface ChangelogOptions<T> {
  /** The columns to read. Default: all, as `json()` reads them without a shape. */
  readonly shape?: Shape<T>;
  /** Reads only the changes of this database, or of those that the pattern finds. */
  readonly database?: string | RegExp;
  /** The same for tables. */
  readonly table?: string | RegExp;
}

/** Reads and writes changes. A message can hold any number, so each record is an array: flatten it with `flatMap`. */
export interface ChangelogFormat<T> extends RecordFormat<ChangeEvent<T>[]>, FileFormat<ChangeEvent<T>[]> {
  /** One message, or one line without its end. */
  encode(change: ChangeEvent<T>): string;
}

function matcher(option: string, wanted: string | RegExp | undefined): (name: string | undefined) => boolean {
  if (wanted === undefined) return () => true;
  if (typeof wanted === 'string') return (name) => name === wanted;
  if (wanted instanceof RegExp) return (name) => name !== undefined && name.search(wanted) >= 0;
  throw new ConfigurationError(`${option} must be a name or a RegExp, but is ${show(wanted)}.`);
}

function changelogFormat<T>(owner: string, dialect: Dialect, options: ChangelogOptions<T>): ChangelogFormat<T> {
  checkOptionNames(owner, options, ['shape', 'database', 'table']);
  const isDatabase = matcher(`${owner}: database`, options.database);
  const isTable = matcher(`${owner}: table`, options.table);
  return {
    ...changeMessages({
      dialect,
      rows: json(options.shape),
      isWanted: ({ database, table }) => isDatabase(database) && isTable(table),
      convert(before, after, { origin }) {
        const op = before === null ? 'insert' : after === null ? 'delete' : 'update';
        return { op, before, after, ...origin } as ChangeEvent<T>;
      },
    }),
    encode(change) {
      const { before = null, after = null } = change;
      if (before === null && after === null)
        throw new TypeError(`A change has a row before or after, unlike ${show(change)}.`);
      return dialect.write({
        ...change,
        before: before === null ? null : toJson(before),
        after: after === null ? null : toJson(after),
      });
    },
  };
}

/**
 * Debezium's JSON, with or without its schema.
 *
 * @example
 * env.fromSource(fileSource('orders.jsonl', { format: debeziumJson() })).flatMap((changes) => changes);
 */
export function debeziumJson<T = Record<string, unknown>>(options: ChangelogOptions<T> = {}): ChangelogFormat<T> {
  return changelogFormat('debeziumJson()', DEBEZIUM, options);
}

/** Canal's JSON. Canal writes every value as text, which a shape converts. */
export function canalJson<T = Record<string, unknown>>(options: ChangelogOptions<T> = {}): ChangelogFormat<T> {
  return changelogFormat('canalJson()', CANAL, options);
}

/** Maxwell's JSON, with the rows of a bootstrap as inserts. */
export function maxwellJson<T = Record<string, unknown>>(options: ChangelogOptions<T> = {}): ChangelogFormat<T> {
  return changelogFormat('maxwellJson()', MAXWELL, options);
}

/** Oracle GoldenGate's JSON. It names no database apart from the table. */
export function oggJson<T = Record<string, unknown>>(options: ChangelogOptions<T> = {}): ChangelogFormat<T> {
  return changelogFormat('oggJson()', OGG, options);
}
