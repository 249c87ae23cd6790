// The parser is written by hand because importing a parser toolkit (chevrotain) takes some 300 ms, which is all the
// time that a small job has for its first result.

import type { SqlType } from '../types/sql-type.js';
import type { Expression } from './ast.js';
import { Cursor } from './cursor.js';
import { parseExpression, parseOperand } from './expression-parser.js';
import type { Grammar } from './grammar.js';
import { UnclosedError } from './lexer.js';
import { checkSize } from './limits.js';
import { parseQuery } from './query-parser.js';
import { SourceText } from './source-text.js';
import { SqlError } from './sql-error.js';
import type { Statement } from './statement.js';
import { parseStatement } from './statement-parser.js';
import { parseDataType } from './type-parser.js';

function grammarOf(text: string, fileName?: string): Grammar {
  const g: Grammar = {
    c: new Cursor(text, new SourceText(text, fileName)),
    expression: () => parseExpression(g),
    operand: () => parseOperand(g),
    query: () => parseQuery(g),
  };
  return g;
}

function whole<T extends object>(text: string, parse: (g: Grammar) => T): T {
  const g = grammarOf(text);
  const result = checkSize(parse(g));
  return g.c.peek().kind === 'end' ? result : g.c.fail('the end of the text');
}

/** Kept apart from the statements, so that logging one cannot print a password. */
const texts = new WeakMap<Statement, string>();

/** The statements of a script. The last needs no semicolon. `fileName` is for messages. */
export function parseScript(text: string, fileName?: string): Statement[] {
  const g = grammarOf(text, fileName);
  const statements: Statement[] = [];
  while (g.c.peek().kind !== 'end') {
    if (g.c.take(';')) continue;
    const { start } = g.c.peek();
    const statement = checkSize(parseStatement(g));
    texts.set(statement, text.slice(start, g.c.peek().start));
    statements.push(statement);
  }
  return statements;
}

/** A statement of a script as it was written, with its passwords. */
export function textOf(statement: Statement): string {
  return texts.get(statement) as string;
}

export function parseExpressionText(text: string): Expression {
  return whole(text, parseExpression);
}

/** A type as DDL writes it, such as `ARRAY<INT NOT NULL>`. */
export function parseType(text: string): SqlType {
  return whole(text, (g) => parseDataType(g.c));
}

/** Whether a shell should run what has been typed: it ends with a semicolon, outside any statement set. */
export function isCompleteScript(text: string): boolean {
  const { c } = grammarOf(text);
  let [last, inSet] = ['', false];
  try {
    while (c.peek().kind !== 'end') {
      if (c.sees('STATEMENT SET')) inSet = true;
      if (last === ';' && c.sees('END')) inSet = false;
      last = c.next().key;
    }
  } catch (error) {
    if (error instanceof SqlError) return !(error instanceof UnclosedError) && text.trimEnd().endsWith(';');
    throw error;
  }
  return last === ';' && !inSet;
}
