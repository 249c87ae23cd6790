// The statements that make and drop catalogs, databases and functions.
import { comment } from './create-parser.js';
import type { Cursor } from './cursor.js';
import { parseOptions } from './option-parser.js';
import type { Position } from './source-text.js';
import type { CreateFunction, CreateNamespace, Statement } from './statement.js';

/** `AS 'source' [LANGUAGE name]`. JARs and a function's options are read and left out, as only Java has a use for them. */
export function parseFunctionSource(c: Cursor): Pick<CreateFunction, 'source' | 'language'> {
  c.expect('AS');
  const source = { at: c.at, text: c.string() };
  const language = c.take('LANGUAGE') ? c.expectAny('JAVA', 'SCALA', 'PYTHON', 'JAVASCRIPT', 'TYPESCRIPT') : undefined;
  if (c.take('USING')) c.list(() => c.expectAny('JAR', 'ARTIFACT') && c.string());
  if (c.take('WITH')) parseOptions(c);
  return { source, language };
}

export function parseCreateFunction(c: Cursor, temporary: boolean, at: Position): CreateFunction {
  const head = { at, temporary, ifNotExists: c.take('IF NOT EXISTS'), name: c.identifier('a function name') };
  return { kind: 'create-function', ...head, replaces: false, ifExists: false, ...parseFunctionSource(c) };
}

export function parseCreateNamespace(c: Cursor, object: CreateNamespace['object'], at: Position): CreateNamespace {
  const head = { at, ifNotExists: c.take('IF NOT EXISTS'), name: c.identifier(`the name of a ${object}`) };
  return {
    kind: 'create-namespace',
    object,
    ...head,
    comment: comment(c),
    options: c.take('WITH') ? parseOptions(c) : [],
  };
}

export function parseDropNamespace(c: Cursor, object: CreateNamespace['object'], at: Position): Statement {
  const head = { at, ifExists: c.take('IF EXISTS'), name: c.identifier(`the name of a ${object}`) };
  return { kind: 'drop-namespace', object, ...head, cascade: c.takeAny('CASCADE', 'RESTRICT') === 'CASCADE' };
}
