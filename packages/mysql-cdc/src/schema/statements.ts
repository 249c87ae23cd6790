// Tells what a statement in the binlog does to which tables. It reads no more of the SQL than that takes.
import type { Statement } from '../binlog/event.js';
import type { TableName } from '../table-name.js';

export interface Effect {
  /** `define` may change the tables' columns, `empty` does not, and `write` changes rows that the binlog then lacks. */
  readonly kind: 'define' | 'empty' | 'write';
  readonly tables: readonly TableName[];
  /** It is about every table of this database. */
  readonly database?: string;
  /** Rows go, or come, without an event for each. */
  readonly movesRows: boolean;
}

interface Token {
  readonly text: string;
  /** In upper case. Empty for a quoted name. */
  readonly word: string;
  readonly isName: boolean;
}

/** The inside of a versioned comment is code. */
const TOKEN =
  /\/\*M?!\d*|\*\/|\/\*.*?\*\/|(?:--\s|#)[^\n]*|'(?:[^'\\]|\\.)*'|`((?:[^`]|``)*)`|"((?:[^"]|"")*)"|([\w$\u0080-\uffff]+)|([.,(])|\S/gs;
const MODIFIERS = ['OR', 'REPLACE', 'ONLINE', 'OFFLINE', 'IGNORE'];

function tokenize(sql: string): Token[] {
  return Array.from(sql.matchAll(TOKEN)).flatMap(([, ticked, quoted, word, sign]): Token | never[] => {
    if (word ?? sign) return { text: word ?? sign, word: (word ?? sign).toUpperCase(), isName: word !== undefined };
    const text = ticked?.replaceAll('``', '`') ?? quoted?.replaceAll('""', '"');
    return text === undefined ? [] : { text, word: '', isName: true };
  });
}

/** Undefined if it concerns no table's columns or rows. */
export function effectOf({ database, sql }: Statement): Effect | undefined {
  let tokens = tokenize(sql);
  // MariaDB's SET STATEMENT … FOR.
  if (tokens[0]?.word === 'SET') tokens = tokens.slice(tokens.findIndex(({ word }) => word === 'FOR') + 1);
  const words = tokens.map(({ word }) => word);
  const nameAt = (at: number): TableName[] => {
    if (!tokens[at]?.isName) return [];
    const isQualified = words[at + 1] === '.' && tokens[at + 2] !== undefined;
    return [
      isQualified ? { database: tokens[at].text, table: tokens[at + 2].text } : { database, table: tokens[at].text },
    ];
  };
  const namesAfter = (...marks: string[]): TableName[] =>
    words.flatMap((word, at) => (marks.includes(word) ? nameAt(at + 1) : []));
  const skipping = (from: number, skipped: readonly string[]): number =>
    words.findIndex((word, at) => at >= from && !skipped.includes(word));

  const [verb] = words;
  if (['INSERT', 'REPLACE', 'LOAD'].includes(verb)) {
    const target =
      verb === 'LOAD'
        ? words.indexOf('TABLE') + 1
        : skipping(1, ['LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', 'IGNORE', 'INTO']);
    return { kind: 'write', tables: nameAt(target), movesRows: true };
  }
  if (verb === 'UPDATE' || verb === 'DELETE') {
    const end = words.findIndex((word) => word === 'SET' || word === 'WHERE');
    const tables = words
      .slice(0, end < 0 ? undefined : end)
      .flatMap((_, at) => (words[at - 1] === '.' ? [] : nameAt(at)));
    return { kind: 'write', tables, movesRows: true };
  }
  if (verb === 'TRUNCATE') return { kind: 'empty', tables: nameAt(skipping(1, ['TABLE'])), movesRows: true };
  if (!['CREATE', 'ALTER', 'DROP', 'RENAME'].includes(verb)) return undefined;

  const object = skipping(1, MODIFIERS);
  const first = skipping(object + 1, ['IF', 'NOT', 'EXISTS']);
  if (verb === 'DROP' && ['DATABASE', 'SCHEMA'].includes(words[object])) {
    return { kind: 'define', tables: [], database: tokens[first]?.text, movesRows: true };
  }
  if (words[object] !== 'TABLE' && words[object] !== 'TABLES') return undefined;
  if (verb === 'CREATE') return { kind: 'define', tables: nameAt(first), movesRows: words[1] === 'OR' };
  if (verb !== 'ALTER')
    return { kind: 'define', tables: [...nameAt(first), ...namesAfter(',', 'TO')], movesRows: true };

  const isRenaming = (word: string, at: number): boolean =>
    word === 'RENAME' && !['COLUMN', 'INDEX', 'KEY'].includes(words[at + 1]);
  const renamed = words.flatMap((word, at) => (isRenaming(word, at) ? nameAt(skipping(at + 1, ['TO', 'AS'])) : []));
  const movesPartition = /\b(?:DROP|TRUNCATE|EXCHANGE) PARTITION\b|\b(?:DISCARD|IMPORT) TABLESPACE\b/.test(
    words.join(' '),
  );
  const exchanged = words.flatMap((word, at) => (word === 'WITH' && words[at + 1] === 'TABLE' ? nameAt(at + 2) : []));
  return {
    kind: 'define',
    tables: [...nameAt(first), ...renamed, ...exchanged],
    movesRows: movesPartition || renamed.length > 0,
  };
}

/** With `foldsCase`, the server takes names that differ in case for one. */
export function concerns({ tables, database }: Effect, name: TableName, foldsCase: boolean): boolean {
  const isSame = (a: string | undefined, b: string): boolean =>
    foldsCase ? a?.toLowerCase() === b.toLowerCase() : a === b;
  return (
    isSame(database, name.database) ||
    tables.some((it) => isSame(it.database, name.database) && isSame(it.table, name.table))
  );
}
