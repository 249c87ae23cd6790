// The conditions inside `[?(...)]`, as the Jayway library in Flink reads them.
import { javaRegExp } from '../text/java-regexp.js';
import { isScalar, type Json, JsonNumber, jsonText, parseJson } from './json-text.js';

export type Filter = (item: Json, root: Json) => boolean;
/** Undefined where a path leads nowhere. */
type Found = Json | undefined;
type Operand = (item: Json, root: Json) => Found;
type PathParser = (text: string) => { find(start: Json, root: Json): Found } | undefined;

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const BRACKETS = String.raw`\[(?:${QUOTED}|[^'"\]])*\]`;
const TOKEN = new RegExp(
  String.raw`\s*([@$](?:${BRACKETS}|\(\)|[^\s()[<>=!&|])*|${QUOTED}|${BRACKETS}|/(?:[^/\\]|\\.)*/[ims]*|&&|\|\||=~|[=!]==?|[<>]=?|[!()]|[\w.+-]+)\s*`,
  'gy',
);

const numberOf = (json: Found): number =>
  json instanceof JsonNumber
    ? Number(json.text)
    : typeof json === 'string' && json.trim() !== ''
      ? Number(json)
      : Number.NaN;
const sizeOf = (json: Found): number | undefined =>
  typeof json === 'string' || Array.isArray(json) ? json.length : undefined;

/** A number equals the text that spells it. */
function equal(a: Found, b: Found): boolean {
  if (a instanceof JsonNumber || b instanceof JsonNumber) return numberOf(a) === numberOf(b);
  return a !== undefined && b !== undefined && (isScalar(a) ? a === b : jsonText(a) === jsonText(b));
}

/** NaN unless both are numbers, or both are text. */
function order(a: Found, b: Found): number {
  if (a instanceof JsonNumber && b instanceof JsonNumber) return numberOf(a) - numberOf(b);
  return typeof a === 'string' && typeof b === 'string' ? Number(a > b) - Number(a < b) : Number.NaN;
}

const isIn = (item: Found, list: Found): boolean => Array.isArray(list) && list.some((other) => equal(item, other));

const OPERATORS = new Map<string, (a: Found, b: Found) => boolean>([
  ['==', equal],
  ['!=', (a, b) => !equal(a, b)],
  ['===', (a, b) => typeof a === typeof b && equal(a, b)],
  ['!==', (a, b) => typeof a !== typeof b || !equal(a, b)],
  ['<', (a, b) => order(a, b) < 0],
  ['<=', (a, b) => order(a, b) <= 0],
  ['>', (a, b) => order(a, b) > 0],
  ['>=', (a, b) => order(a, b) >= 0],
  ['in', isIn],
  ['nin', (a, b) => !isIn(a, b)],
  ['contains', (a, b) => (typeof a === 'string' && typeof b === 'string' ? a.includes(b) : isIn(b, a))],
  ['subsetof', (a, b) => Array.isArray(a) && a.every((item) => isIn(item, b))],
  ['anyof', (a, b) => Array.isArray(a) && a.some((item) => isIn(item, b))],
  ['noneof', (a, b) => Array.isArray(a) && !a.some((item) => isIn(item, b))],
  ['size', (a, b) => sizeOf(a) === numberOf(b)],
  ['empty', (a, b) => sizeOf(a) !== undefined && (sizeOf(a) === 0) === b],
]);

/** A constant, in which text may have single quotes. */
function constantOf(token: string): Found {
  const requoted = (text: string): string =>
    text[0] === '"' ? text : JSON.stringify(text.slice(1, -1).replace(/\\(.)/g, '$1'));
  return parseJson(token.replace(new RegExp(QUOTED, 'g'), requoted));
}

class FilterParser {
  isValid = true;
  readonly #tokens: string[];
  readonly #parsePath: PathParser;

  constructor(text: string, parsePath: PathParser) {
    const matches = [...text.matchAll(TOKEN)];
    this.isValid = matches.map(([whole]) => whole).join('') === text;
    this.#tokens = matches.map(([, token]) => token).reverse();
    this.#parsePath = parsePath;
  }

  whole(): Filter {
    const filter = this.#either();
    this.isValid &&= this.#tokens.length === 0;
    return filter;
  }

  #take(token: string): boolean {
    return this.#tokens.at(-1) === token && this.#tokens.pop() === token;
  }

  #list(separator: string, parse: () => Filter): Filter[] {
    const filters = [parse()];
    while (this.#take(separator)) filters.push(parse());
    return filters;
  }

  #either(): Filter {
    const choices = this.#list('||', () => {
      const terms = this.#list('&&', () => this.#term());
      return (item, root) => terms.every((term) => term(item, root));
    });
    return (item, root) => choices.some((choice) => choice(item, root));
  }

  #term(): Filter {
    if (this.#take('!')) {
      const negated = this.#term();
      return (item, root) => !negated(item, root);
    }
    if (this.#take('(')) {
      const inner = this.#either();
      this.isValid &&= this.#take(')');
      return inner;
    }
    const left = this.#operand();
    if (this.#take('=~')) return this.#matching(left);
    const test = OPERATORS.get(this.#tokens.at(-1)?.toLowerCase() ?? '');
    if (!test) return (item, root) => left(item, root) !== undefined;
    this.#tokens.pop();
    const right = this.#operand();
    return (item, root) => test(left(item, root), right(item, root));
  }

  #matching(operand: Operand): Filter {
    const [, source, flags] = /^\/(.*)\/(\w*)$/s.exec(this.#tokens.pop() ?? '') ?? [];
    const regExp = source === undefined ? undefined : javaRegExp(`${flags && `(?${flags})`}\\A(?:${source})\\z`);
    this.isValid &&= regExp !== undefined;
    return (item, root) => {
      const found = operand(item, root);
      if (found === undefined || found === null || !isScalar(found)) return false;
      return (typeof found === 'string' ? found : jsonText(found)).search(regExp as RegExp) >= 0;
    };
  }

  #operand(): Operand {
    const token = this.#tokens.pop() ?? '';
    if (/^[@$]/.test(token)) {
      const path = this.#parsePath(`$${token.slice(1)}`);
      this.isValid &&= path !== undefined;
      return (item, root) => path?.find(token[0] === '@' ? item : root, root);
    }
    const constant = constantOf(token);
    this.isValid &&= constant !== undefined;
    return () => constant;
  }
}

/** Undefined for a condition that is not understood. */
export function parseFilter(text: string, parsePath: PathParser): Filter | undefined {
  const parser = new FilterParser(text, parsePath);
  const filter = parser.whole();
  return parser.isValid ? filter : undefined;
}
