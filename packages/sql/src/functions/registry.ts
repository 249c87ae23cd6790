import { type Expr, sizeOf } from '../expressions/expr.js';
import type { Session } from '../expressions/session.js';
import { MAX_REPEATED_PARTS, tooLarge } from '../syntax/limits.js';
import type { Position } from '../syntax/source-text.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import { SqlValueError } from '../types/value.js';
import { AGGREGATES } from './aggregates/table.js';
import { ARITHMETIC_FUNCTIONS } from './arithmetic.js';
import { ARRAY_FUNCTIONS } from './arrays.js';
import { CallSite, type FunctionDefinition } from './call-site.js';
import { COMPARISON_FUNCTIONS } from './comparison.js';
import { CONDITIONAL_FUNCTIONS } from './conditional.js';
import { CONTEXT_FUNCTIONS } from './context-functions.js';
import { HASH_FUNCTIONS } from './hash-code.js';
import { JSON_BUILDING_FUNCTIONS } from './json/building.js';
import { JSON_QUERY_FUNCTIONS } from './json/querying.js';
import { LOGIC_FUNCTIONS } from './logic.js';
import { MAP_FUNCTIONS } from './maps.js';
import { MATH_FUNCTIONS } from './math.js';
import { ENCODING_FUNCTIONS } from './text/encodings.js';
import { PATTERN_FUNCTIONS } from './text/patterns.js';
import { PRINTF_FUNCTIONS } from './text/printf.js';
import { SPLITTING_FUNCTIONS } from './text/splitting.js';
import { STRING_FUNCTIONS } from './text/strings.js';
import { URL_FUNCTIONS } from './text/urls.js';
import { TIME_CONVERSION_FUNCTIONS } from './time/conversion.js';
import { FIELD_FUNCTIONS } from './time/fields.js';
import { TIME_ARITHMETIC_FUNCTIONS } from './time/time-arithmetic.js';
import { bindScalarFunction } from './user-functions.js';

const SCALARS = new Map<string, FunctionDefinition>(
  [
    LOGIC_FUNCTIONS,
    COMPARISON_FUNCTIONS,
    CONDITIONAL_FUNCTIONS,
    ARITHMETIC_FUNCTIONS,
    MATH_FUNCTIONS,
    STRING_FUNCTIONS,
    SPLITTING_FUNCTIONS,
    PATTERN_FUNCTIONS,
    PRINTF_FUNCTIONS,
    ENCODING_FUNCTIONS,
    URL_FUNCTIONS,
    HASH_FUNCTIONS,
    CONTEXT_FUNCTIONS,
    TIME_ARITHMETIC_FUNCTIONS,
    FIELD_FUNCTIONS,
    TIME_CONVERSION_FUNCTIONS,
    ARRAY_FUNCTIONS,
    MAP_FUNCTIONS,
    JSON_QUERY_FUNCTIONS,
    JSON_BUILDING_FUNCTIONS,
  ].flatMap(Object.entries),
);

/** Calls that the grammar makes, and that nobody writes as `NAME(...)`. */
const OPERATORS = /\W|^(?:AND|OR|NOT|IN|BETWEEN|LIKE|OVERLAPS|CASE|NEGATE|ITEM|ARRAY|MAP)$/;

const NOT_SUPPORTED = new Set(
  `CUME_DIST LEAD ML_PREDICT NTILE OBJECT_OF OBJECT_UPDATE
  PARSE_JSON PERCENT_RANK TRY_PARSE_JSON VECTOR_SEARCH`.split(/\s+/),
);

/** Functions that the planner resolves where they may stand, with what to say elsewhere. */
const PLACED: readonly (readonly [RegExp, string])[] = [
  [/^(?:ROW_NUMBER|RANK|DENSE_RANK|LAG)$/, 'needs an OVER window'],
  [/^(?:GROUPING|GROUPING_ID|GROUP_ID)$/, 'needs a GROUP BY'],
  [/^(?:FIRST|LAST|PREV|NEXT|FINAL|RUNNING|MATCH_ROWTIME|MATCH_PROCTIME)$/, 'can stand only in MATCH_RECOGNIZE'],
  [/^SOURCE_WATERMARK$/, 'can stand only as the whole expression of a WATERMARK'],
  [/^(?:TUMBLE|HOP|CUMULATE|SESSION)$/, 'can stand only in FROM or GROUP BY'],
  [/^(?:TUMBLE|HOP|SESSION)_(?:START|END|ROWTIME|PROCTIME)$/, 'needs a GROUP BY with the same window'],
];

/** Names from other dialects, for which the nearest spelling would be no help. */
const FOREIGN = new Map(
  Object.entries({
    LENGTH: 'CHAR_LENGTH',
    LEN: 'CHAR_LENGTH',
    NVL: 'IFNULL',
    POW: 'POWER',
    SIZE: 'CARDINALITY',
    DATEDIFF: 'TIMESTAMPDIFF',
    DATE_ADD: 'TIMESTAMPADD',
    DATE_TRUNC: 'FLOOR(time TO unit)',
    GET_JSON_OBJECT: 'JSON_VALUE',
    GROUP_CONCAT: 'LISTAGG',
    STRING_AGG: 'LISTAGG',
  }),
);

/** The built-in scalar and aggregate functions, in alphabetical order. */
export function builtInFunctionNames(): string[] {
  return [...SCALARS.keys(), ...AGGREGATES.keys()].filter((name) => !OPERATORS.test(name)).sort();
}

function refusal(name: string, session: Session, at?: Position): Error {
  const kind = session.userFunctions.get(name)?.kind;
  if (kind === 'table')
    return invalid(`${name} is a table function. Call it in FROM, as LATERAL TABLE(${name}(...)).`, at);
  const place = kind ? undefined : PLACED.find(([names]) => names.test(name))?.[1];
  if (place) return invalid(`${name} ${place}.`, at);
  if (kind || AGGREGATES.has(name)) {
    return invalid(`The aggregate ${name} can stand only in SELECT, HAVING or ORDER BY, and not inside another.`, at);
  }
  if (NOT_SUPPORTED.has(name)) return unsupported(`The function ${name}`, at);
  const known = [...session.userFunctions.keys(), ...builtInFunctionNames()];
  const hint = FOREIGN.has(name) ? ` Flink SQL has ${FOREIGN.get(name)} for that.` : didYouMean(name, known);
  return invalid(`There is no function ${name}.${hint}`, at);
}

/** Calls a scalar function or an operator, by its name in upper case. */
export function applyFunction(name: string, args: readonly Expr[], session: Session, at?: Position): Expr {
  const call = new CallSite(name, args, session, at);
  const own = OPERATORS.test(name) && SCALARS.has(name) ? undefined : session.userFunctions.get(name);
  if (own?.kind === 'scalar') return bindScalarFunction(own, call);
  const definition = own ? undefined : SCALARS.get(name);
  if (!definition) throw refusal(name, session, at);
  try {
    const result = definition(call);
    if (sizeOf(result) > MAX_REPEATED_PARTS) throw tooLarge(at);
    return result;
  } catch (error) {
    // A constant argument, such as a pattern, that is wrong for every row.
    throw error instanceof SqlValueError ? invalid(error.message, at) : error;
  }
}
