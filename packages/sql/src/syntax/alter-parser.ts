import type { Name } from './ast.js';
import { type Schema, schemaElement } from './create-parser.js';
import type { Cursor } from './cursor.js';
import type { Grammar } from './grammar.js';
import { parseFunctionSource } from './object-parser.js';
import { parseOptions } from './option-parser.js';
import type { Position } from './source-text.js';
import { unsupported } from './sql-error.js';
import type { OptionChange, PlacedColumn, Statement, TableChange } from './statement.js';

function optionChange(c: Cursor): OptionChange {
  if (c.expectAny('SET', 'RESET') === 'SET') return { kind: 'set', options: parseOptions(c) };
  return { kind: 'reset', keys: c.group(() => c.string()) };
}

function schemaChange(g: Grammar, kind: 'add' | 'modify'): TableChange {
  const { c } = g;
  const schema: Schema = { columns: [] };
  const columns: PlacedColumn[] = [];
  const element = (): void => {
    schemaElement(g, schema);
    const column = schema.columns.pop();
    if (column)
      columns.push({
        column,
        place: c.take('FIRST') ? 'first' : c.take('AFTER') ? { after: c.name('a column name') } : undefined,
      });
  };
  if (c.sees('(')) c.group(element);
  else element();
  return { ...schema, kind, columns };
}

function dropChange(c: Cursor): TableChange {
  if (c.take('WATERMARK')) return { kind: 'drop-watermark' };
  if (c.take('PRIMARY KEY') || (c.take('CONSTRAINT') && c.name('the name of a constraint')))
    return { kind: 'drop-key' };
  const columns: Name[] = c.sees('(') ? c.names() : [c.name('a column name')];
  return { kind: 'drop-columns', columns };
}

function tableChange(g: Grammar): TableChange {
  const { c } = g;
  const word = c.takeAny('ADD', 'MODIFY', 'DROP', 'RENAME');
  const missing = ['PARTITION', 'IF NOT EXISTS', 'IF EXISTS', 'DISTRIBUTION', 'DISTRIBUTED'].find((it) => c.sees(it));
  if (missing) throw unsupported(`ALTER TABLE of ${missing.startsWith('DIS') ? 'a distribution' : 'partitions'}`, c.at);
  if (!word) return optionChange(c);
  if (word === 'DROP') return dropChange(c);
  if (word !== 'RENAME') return schemaChange(g, word === 'ADD' ? 'add' : 'modify');
  const from = c.name('a column name');
  c.expect('TO');
  return { kind: 'rename-column', from, to: c.name('a column name') };
}

/** What follows ALTER. */
export function parseAlter(g: Grammar, at: Position): Statement {
  const { c } = g;
  const temporary = c.takeAny('TEMPORARY SYSTEM', 'TEMPORARY') !== undefined;
  const word = c.expectAny('TABLE', 'VIEW', 'FUNCTION', 'DATABASE', 'CATALOG');
  const head = { at, ifExists: c.take('IF EXISTS'), name: c.identifier() };
  if (word === 'FUNCTION') {
    return {
      kind: 'create-function',
      ...head,
      temporary,
      ifNotExists: false,
      replaces: true,
      ...parseFunctionSource(c),
    };
  }
  if (word === 'DATABASE' || word === 'CATALOG') {
    const change = c.take('COMMENT') ? ({ kind: 'comment', comment: c.string() } as const) : optionChange(c);
    return { kind: 'alter-namespace', ...head, object: word === 'CATALOG' ? 'catalog' : 'database', change };
  }
  if (c.take('RENAME TO'))
    return { kind: 'rename', ...head, object: word === 'TABLE' ? 'table' : 'view', to: c.identifier() };
  if (word === 'TABLE') return { kind: 'alter-table', ...head, change: tableChange(g) };
  c.expect('AS');
  const start = c.at;
  return { kind: 'alter-view', ...head, query: g.query(), text: c.textSince(start) };
}
