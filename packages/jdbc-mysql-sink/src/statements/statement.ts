import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/connector';

interface Token {
  readonly text: string;
  /** How many parentheses enclose it. */
  readonly depth: number;
}

const TOKEN =
  /(--(?=\s|$)[^\n]*|#[^\n]*|\/\*(?![!+]|M!).*?\*\/)|'[^']*'|"[^"]*"|`[^`]*`|\/\*.*?\*\/|\/\*|[\p{L}\p{N}_$]+|\s+|./gsu;

/** Splits a statement into tokens, with a space for each comment and without a closing semicolon. */
function tokenize(sql: string): Token[] {
  const refuse = (reason: string): never => {
    throw new ConfigurationError(`The statement ${show(sql)} ${reason}`);
  };
  if (typeof sql !== 'string') refuse('is not text.');
  const tokens: Token[] = [];
  let depth = 0;
  for (const [text, comment] of sql.matchAll(TOKEN)) {
    if (/^(['"`]|\/\*)$/.test(text)) refuse(`has an unclosed ${text}.`);
    if (/^['"]/.test(text) && /(?<!\\)(\\\\)*\\.$/.test(text)) {
      refuse('escapes a quote with a backslash, which depends on sql_mode. Double the quote instead.');
    }
    if (text === ')') depth--;
    tokens.push({ text: comment ? ' ' : text, depth });
    if (text === '(') depth++;
  }
  while (/^(\s+|;)$/.test(tokens.at(-1)?.text ?? '')) tokens.pop();
  if (tokens.length === 0) refuse('is empty.');
  if (tokens.some(({ text }) => text === ';')) refuse('holds several statements. Give one.');
  return tokens;
}

/** SQL text with `?` for values. */
export class Template {
  readonly #parts = [''];

  constructor(tokens: readonly Token[]) {
    const parts = this.#parts;
    // A literal must not run into its neighbour, as in `LIMIT?`.
    const gap = (neighbour: Token | undefined): string => (/^[\s(),=]/.test(neighbour?.text ?? ' ') ? '' : ' ');
    tokens.forEach(({ text }, i) => {
      parts[parts.length - 1] += text === '?' ? gap(tokens[i - 1]) : text;
      if (text === '?') parts.push(gap(tokens[i + 1]));
    });
  }

  static parse(sql: string): Template {
    return new Template(tokenize(sql));
  }

  get parameterCount(): number {
    return this.#parts.length - 1;
  }

  fill(literals: readonly string[]): string {
    const parts = this.#parts;
    let sql = parts[0];
    for (let i = 1; i < parts.length; i++) sql += literals[i - 1] + parts[i];
    return sql;
  }
}

/** A statement as it is sent for many records: `head`, then `row` for each with `separator` between, then `tail`. */
export interface BatchStatement {
  readonly head: string;
  readonly row: Template;
  readonly separator: string;
  readonly tail: string;
}

/** Makes an INSERT or REPLACE a multi-row statement if all its parameters are in its one row; repeats any other. */
export function parseBatchStatement(sql: string): BatchStatement {
  const tokens = tokenize(sql);
  const is = (pattern: RegExp) => (token: Token) => pattern.test(token.text);
  const join = (part: readonly Token[]): string => part.map(({ text }) => text).join('');
  const after = (index: number): number => tokens.findIndex((token, i) => i > index && is(/^\S/)(token));

  const verb = tokens[after(-1)];
  if (is(/^(select|show|begin|start|commit|rollback|savepoint|create|alter|drop|truncate|rename|lock)$/i)(verb)) {
    throw new ConfigurationError(`A sink's statement must write rows, but is ${show(sql)}. Give others as "setup".`);
  }
  const keyword = tokens.findIndex(
    (token, i) => token.depth === 0 && is(/^(values?|set|update)$/i)(token) && is(/^(?!\.)/)(tokens[i - 1] ?? token),
  );
  const open = after(keyword);
  const close = tokens.findIndex(({ text, depth }, i) => i > open && text === ')' && depth === 0);
  const [head, row, tail] = [tokens.slice(0, open), tokens.slice(open, close + 1), tokens.slice(close + 1)];
  const isMultiRow =
    is(/^(insert|replace)$/i)(verb) &&
    is(/^values?$/i)(tokens[keyword] ?? verb) &&
    row[0]?.text === '(' &&
    /^\s*($|on\b|as\b)/i.test(join(tail)) &&
    ![...head, ...tail].some(is(/^\?$/)) &&
    // A subquery should see the rows before its own.
    !tokens.some(is(/^select$/i));
  if (!isMultiRow) return { head: '', row: new Template(tokens), separator: ';', tail: '' };
  return { head: join(head), row: new Template(row), separator: ',', tail: join(tail) };
}
