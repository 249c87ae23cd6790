import { randomUUID } from 'node:crypto';
import { type Expr, literal } from '../../expressions/expr.js';
import { inline, nullAware, type Operation, strict } from '../../expressions/implementation.js';
import {
  BOOLEAN,
  INT,
  isText,
  MAX_LENGTH,
  type SizedType,
  type SqlType,
  STRING,
  sizedType,
  typeText,
} from '../../types/sql-type.js';
import { asBuffer, SqlValueError, type Value } from '../../types/value.js';
import { type CallSite, type FunctionDefinition, type FunctionTable, type Nullability, simple } from '../call-site.js';
import { codePoints, positionOf, sliceOf, withoutHalves } from './code-points.js';

/** The longest text that padding or repeating may make, in UTF-16 units. */
const MAX_MADE_LENGTH = 2 ** 28;

function checkLength(length: number): void {
  if (length > MAX_MADE_LENGTH) throw new SqlValueError(`Text of ${length} characters is too long to make.`);
}

const lengthOf = ({ type }: Expr): number => (type as SizedType).length;

function varying(...args: readonly Expr[]): SqlType {
  return sizedType(
    'VARCHAR',
    Math.min(
      MAX_LENGTH,
      args.map(lengthOf).reduce((sum, length) => sum + length),
    ),
  );
}

function likeOperand(
  signature: string,
  run: Operation,
  kind: 'same' | 'varying' = 'same',
  nullability?: Nullability,
): FunctionDefinition {
  return (call) => {
    const [text] = call.expect(signature);
    return call.returns(kind === 'same' ? text.type : varying(text), strict(run), nullability);
  };
}

function substring(text: string, position: number, length = MAX_LENGTH): string | null {
  if (length < 0) return null;
  const points = codePoints(text);
  const start = position < 0 ? points.length + position : Math.max(position - 1, 0);
  return start < 0 ? '' : sliceOf(points, start, start + length);
}

const reversed = (text: string): string => [...text].reverse().join('');
const left = (text: string, count: number): string => sliceOf(codePoints(text), 0, Math.max(count, 0));
const right = (text: string, count: number): string => (count > 0 ? sliceOf(codePoints(text), -count) : '');

/** The position of the `nth` occurrence of `part` from `start` on. A negative `start` counts and searches from the end. */
function occurrenceOf(text: string, part: string, start = 1, nth = 1): number {
  if (nth <= 0) throw new SqlValueError(`INSTR counts occurrences from 1, but was given ${nth}.`);
  if (start < 0) {
    const found = occurrenceOf(reversed(text), reversed(part), -start, nth);
    return found && codePoints(text).length + 2 - found - codePoints(part).length;
  }
  let position = start && positionOf(part, text, start);
  for (let count = 1; count < nth && position > 0 && part !== ''; count++)
    position = positionOf(part, text, position + 1);
  return position;
}

/** Tests whether text or bytes have a part at one end. */
function affixTest(method: 'startsWith' | 'endsWith'): FunctionDefinition {
  const textOf = (value: string | Uint8Array): string =>
    typeof value === 'string' ? value : asBuffer(value).toString('latin1');
  return (call) => {
    call.expect('text text', 'bytes bytes');
    return call.returns(
      BOOLEAN,
      strict((whole: string | Uint8Array, part: string | Uint8Array) => textOf(whole)[method](textOf(part))),
    );
  };
}

function overlay(text: string, insert: string, position: number, length = insert.length): string {
  if (position <= 0 || position > text.length) return text;
  return text.slice(0, position - 1) + insert + (length > 0 ? text.slice(position - 1 + length) : '');
}

function trim(side: string, characters: string, text: string): string {
  const [points, unwanted] = [codePoints(text), codePoints(characters)];
  let [start, end] = [0, points.length];
  if (side !== 'TRAILING') while (start < end && unwanted.includes(points[start])) start++;
  if (side !== 'LEADING') while (end > start && unwanted.includes(points[end - 1])) end--;
  return sliceOf(points, start, end);
}

const trimming =
  (side: string) =>
  (text: string, characters = ' ') =>
    trim(side, characters, text);

function padding(side: 'padStart' | 'padEnd'): FunctionDefinition {
  const pad = (text: string, length: number, filler: string): string | null => {
    checkLength(length);
    if (length < 0 || filler === '') return null;
    return withoutHalves(text.slice(0, length)[side](length, filler));
  };
  return simple('text int text', STRING, pad);
}

function repeat(text: string, count: number): string {
  checkLength(text.length * count);
  return text.repeat(Math.max(count, 0));
}

function translate(text: string | null, from: string | null, to: string | null): string | null {
  if (!text || !from) return text;
  const [sources, targets] = [[...from], [...(to ?? '')]];
  return Array.from(text, (point) => (sources.includes(point) ? (targets[sources.indexOf(point)] ?? '') : point)).join(
    '',
  );
}

function initialCapitals(text: string): string {
  return text.replace(/[A-Za-z0-9]+/g, (word) => word[0].toUpperCase() + word.slice(1).toLowerCase());
}

const JOINED = inline((...parts) => parts.join(' + '));

function concatenation(call: CallSite): Expr {
  const args = call.expect('text text');
  const isFixed = args.every((arg) => arg.type.kind === 'CHAR');
  return call.returns({ ...varying(...args), kind: isFixed ? 'CHAR' : 'VARCHAR' } as SqlType, JOINED);
}

/** A test that a value of any type may be put to, and that NULL fails. */
function looksLike(pattern: RegExp, kinds: RegExp): FunctionDefinition {
  return (call) => {
    const [{ type }] = call.expect('any');
    const test = (value: Value) =>
      value !== null && (isText(type) ? pattern.test(value as string) : kinds.test(type.kind));
    return call.returns(BOOLEAN, nullAware(test), 'never');
  };
}

const length = simple('text', INT, (text: string) => codePoints(text).length);
const upper = likeOperand('text', (text: string) => text.toUpperCase());
const lower = likeOperand('text', (text: string) => text.toLowerCase());

export const STRING_FUNCTIONS: FunctionTable = {
  '||': concatenation,
  CONCAT(call) {
    call.expect('text text*');
    return call.returns(STRING, JOINED);
  },
  CONCAT_WS(call) {
    call.expect('text text*');
    const join = (glue: string | null, ...parts: Value[]) =>
      glue === null ? null : parts.filter((part) => part !== null).join(glue);
    return call.returns(STRING, nullAware(join));
  },
  CHAR_LENGTH: length,
  CHARACTER_LENGTH: length,
  UPPER: upper,
  LOWER: lower,
  INITCAP: likeOperand('text', initialCapitals),
  SUBSTRING: likeOperand('text int int?', substring, 'varying', 'always'),
  SUBSTR: likeOperand('text int int?', substring, 'varying', 'always'),
  LEFT: likeOperand('text int', left, 'varying', 'always'),
  RIGHT: likeOperand('text int', right, 'varying', 'always'),
  POSITION: simple('text text int?', INT, positionOf),
  LOCATE: simple('text text int?', INT, positionOf),
  INSTR: simple('text text int? int?', INT, occurrenceOf),
  OVERLAY: (call) => call.returns(varying(...call.expect('text text int int?').slice(0, 2)), strict(overlay)),
  TRIM: (call) => call.returns(varying(call.expect('keyword text text')[2]), strict(trim)),
  LTRIM: likeOperand('text text?', trimming('LEADING'), 'varying'),
  RTRIM: likeOperand('text text?', trimming('TRAILING'), 'varying'),
  BTRIM: simple('text text?', STRING, trimming('BOTH'), 'always'),
  LPAD: padding('padStart'),
  RPAD: padding('padEnd'),
  REPEAT: simple('text int', STRING, repeat),
  REPLACE: simple('text text text', STRING, (text: string, from: string, to: string) =>
    text.replaceAll(from, () => to),
  ),
  REVERSE: simple('text', STRING, reversed, 'always'),
  TRANSLATE(call) {
    call.expect('text text text');
    return call.returns(STRING, nullAware(translate), 'always');
  },
  STARTSWITH: affixTest('startsWith'),
  ENDSWITH: affixTest('endsWith'),
  ELT(call) {
    const [, ...choices] = call.expect('int text text*', 'int bytes bytes*');
    const pick = (index: number | null, ...values: Value[]): Value => values[(index ?? 0) - 1] ?? null;
    return call.returns(call.commonType(choices.map((choice) => choice.type)), nullAware(pick), 'always');
  },
  IS_DECIMAL: looksLike(
    /^\s*[+-]?(?:NaN|Infinity|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[fFdD]?)\s*$/,
    /INT$|^DECIMAL|FLOAT|DOUBLE/,
  ),
  IS_DIGIT: looksLike(/^\p{Nd}+$/u, /INT$/),
  IS_ALPHA: looksLike(/^\p{L}+$/u, /^$/),
  UUID(call) {
    call.expect('');
    return call.returns(sizedType('CHAR', 36), { ...strict(() => randomUUID()), volatile: true });
  },
  TYPEOF: (call) => ({ ...literal(typeText(call.expect('any boolean?')[0].type), STRING), type: STRING }),
};
