import { show } from '@millrace/core/internal';
import type { Expr } from '../../expressions/expr.js';
import { nullAware, strict } from '../../expressions/implementation.js';
import { unsupported } from '../../syntax/sql-error.js';
import { BOOLEAN, isText, type SqlType, STRING, typeText } from '../../types/sql-type.js';
import { SqlValueError, type Value } from '../../types/value.js';
import { parserOf } from '../../types/value-text.js';
import { type CallSite, type FunctionTable, simple } from '../call-site.js';
import { parseJsonPath } from './json-path.js';
import { isJson, isScalar, type Json, JsonNumber, jsonText, parseJson } from './json-text.js';

const EMPTY = Symbol('empty');
const ERROR = Symbol('error');
type Outcome = Json | typeof EMPTY | typeof ERROR;

let last: { text: string; json: Json | undefined } = { text: '', json: undefined };

/** A query often takes several values from one document. */
function documentOf(text: string): Json | undefined {
  if (text !== last.text) last = { text, json: parseJson(text) };
  return last.json;
}

/** `wanted` tells the values that the function can give; any other is a miss. */
function finder(call: CallSite, wanted: (json: Json) => boolean): (text: string) => Outcome {
  const path = parseJsonPath(call.constant(1));
  if (!path) {
    if (call.constant(1).includes('(')) throw unsupported('This filter or function in a JSON path', call.at);
    call.fail("This is not a JSON path. One looks like '$.items[0].name'.");
  }
  return (text) => {
    const document = documentOf(text);
    if (document === null) return ERROR;
    const found = document === undefined ? undefined : path.find(document);
    return found !== undefined && found !== null && wanted(found) ? found : path.lax ? EMPTY : ERROR;
  };
}

const KEYWORD_RESULTS: Readonly<Record<string, Value>> = {
  NULL: null,
  UNKNOWN: null,
  TRUE: true,
  FALSE: false,
  'EMPTY ARRAY': '[]',
  'EMPTY OBJECT': '{}',
};

function fallback(call: CallSite, index: number): (text: string, given?: Value) => Value {
  if (call.types[index].kind !== 'SYMBOL') return (_, given) => given ?? null;
  const keyword = call.constant(index);
  return (text) => {
    if (keyword !== 'ERROR') return KEYWORD_RESULTS[keyword];
    throw new SqlValueError(`${call.name} finds nothing at ${show(call.constant(1))} in ${show(text)}.`);
  };
}

const plainText = (json: Json): string => (typeof json === 'string' ? json : jsonText(json));

function scalarReader(type: SqlType, call: CallSite): (json: Json) => Value {
  if (isText(type)) return plainText;
  if (!['BOOLEAN', 'INT', 'DOUBLE'].includes(type.kind))
    call.fail('JSON_VALUE returns STRING, BOOLEAN, INTEGER or DOUBLE.');
  const parse = parserOf(type, call.session.zone);
  return (json) => {
    if (type.kind === 'BOOLEAN' ? typeof json === 'boolean' : json instanceof JsonNumber) return parse(jsonText(json));
    throw new SqlValueError(`JSON_VALUE found ${show(jsonText(json))}, which is not ${typeText(type)}.`);
  };
}

function value(call: CallSite): Expr {
  const { type } = call.expect('text text any any any')[2];
  call.args = call.args.map((arg, i) => (i < 3 || arg.type.kind === 'SYMBOL' ? arg : call.cast(arg, type)));
  const [find, read] = [finder(call, isScalar), scalarReader(type, call)];
  const [onEmpty, onError] = [fallback(call, 3), fallback(call, 4)];
  const run = (text: string | null, _path: string, _type: null, ifEmpty: Value, ifError: Value): Value => {
    if (text === null) return null;
    const found = find(text);
    return found === EMPTY ? onEmpty(text, ifEmpty) : found === ERROR ? onError(text, ifError) : read(found);
  };
  return call.returns(type, nullAware(run), 'always');
}

function query(call: CallSite): Expr {
  const { type } = call.expect('text text any keyword keyword keyword')[2];
  const asArray = type.kind === 'ARRAY' && isText(type.element);
  if (!asArray && !isText(type)) call.fail('JSON_QUERY returns STRING or ARRAY<STRING>.');
  const wrapper = call.constant(3);
  const wrap = (json: Json): Json =>
    wrapper === 'WITHOUT' || (wrapper === 'WITH CONDITIONAL' && Array.isArray(json)) ? json : [json];
  const find = finder(call, (json) => (asArray ? Array.isArray(wrap(json)) : !isScalar(wrap(json))));
  const [onEmpty, onError] = [fallback(call, 4), fallback(call, 5)];
  const run = (text: string | null): Value => {
    if (text === null) return null;
    const found = find(text);
    if (found === EMPTY || found === ERROR) {
      const given = (found === EMPTY ? onEmpty : onError)(text);
      return asArray && given !== null ? [] : given;
    }
    return asArray
      ? (wrap(found) as Json[]).map((item) => (item === null ? null : plainText(item)))
      : jsonText(wrap(found));
  };
  return call.returns(type, nullAware(run), 'always');
}

function exists(call: CallSite): Expr {
  call.expect('text text keyword');
  const [find, onError] = [finder(call, () => true), fallback(call, 2)];
  const run = (text: string): Value => {
    const found = find(text);
    return found === ERROR ? onError(text) : found !== EMPTY;
  };
  return call.returns(BOOLEAN, strict(run), 'always');
}

const STARTS: Readonly<Record<string, RegExp>> = {
  VALUE: /^/,
  OBJECT: /^\s*\{/,
  ARRAY: /^\s*\[/,
  SCALAR: /^\s*[^\s[{]/,
};

export const JSON_QUERY_FUNCTIONS: FunctionTable = {
  JSON_VALUE: value,
  JSON_QUERY: query,
  JSON_EXISTS: exists,
  'IS JSON'(call) {
    call.expect('text keyword');
    const test = (text: string | null, form: string): boolean =>
      text !== null && STARTS[form].test(text) && isJson(text);
    return call.returns(BOOLEAN, nullAware(test), 'never');
  },
  JSON_UNQUOTE: simple('text', STRING, (text: string) =>
    /^".*"$/s.test(text) && isJson(text) ? JSON.parse(text) : text,
  ),
};
