import type { Alias, Call, Join, TableReference } from './ast.js';
import { parseCall } from './call-parser.js';
import type { Cursor } from './cursor.js';
import { type Grammar, literal, seesQueryInParentheses } from './grammar.js';
import { parseMatch } from './match-parser.js';
import { parseHints } from './option-parser.js';
import { unsupported } from './sql-error.js';

const JOIN_TYPES = { INNER: 'inner', LEFT: 'left', RIGHT: 'right', FULL: 'full', CROSS: 'cross' } as const;
const JOIN_WORDS = Object.keys(JOIN_TYPES) as (keyof typeof JOIN_TYPES)[];

/** Whether a name comes next that is an alias without AS, and not the start of a clause. */
export function seesBareAlias(c: Cursor): boolean {
  return c.seesName() && !(c.sees('OFFSET') && c.peek(1).kind === 'number');
}

function refuseMissingClauses(c: Cursor): void {
  const clause = ['TABLESAMPLE', 'PIVOT (', 'UNPIVOT ('].find((phrase) => c.sees(phrase));
  if (clause) throw unsupported(clause.replace(' (', ''), c.at);
}

function alias(c: Cursor): Alias | undefined {
  refuseMissingClauses(c);
  if (!c.take('AS') && !seesBareAlias(c)) return undefined;
  const found = { name: c.name('an alias'), columns: c.sees('(') ? c.names() : undefined };
  refuseMissingClauses(c);
  return found;
}

function tableCall(g: Grammar, name = g.c.identifier('a table function')): Call {
  const node = parseCall(g, name.path[name.path.length - 1].toUpperCase(), name.at);
  if (node.kind !== 'call') throw g.c.error('Expected a table function.', name.at);
  return node;
}

function inParentheses(g: Grammar, lateral: boolean): TableReference {
  const { c } = g;
  const { at } = c;
  if (seesQueryInParentheses(c))
    return { kind: 'derived', query: c.parenthesized(g.query), lateral, alias: alias(c), at };
  const inner = c.parenthesized(() => parseFrom(g));
  return inner.kind === 'join' ? inner : { ...inner, alias: alias(c) ?? inner.alias };
}

function table(g: Grammar): TableReference {
  const input = plainTable(g);
  if (!g.c.take('MATCH_RECOGNIZE')) return input;
  return { ...g.c.parenthesized(() => parseMatch(g, input)), alias: alias(g.c) };
}

function plainTable(g: Grammar): TableReference {
  const { c } = g;
  const { at } = c;
  const lateral = c.take('LATERAL');
  if (c.sees('(')) return inParentheses(g, lateral);
  if (c.take('TABLE'))
    return { kind: 'table-function', call: c.parenthesized(() => tableCall(g)), alias: alias(c), at };
  if (c.sees('UNNEST (') && c.take('UNNEST')) {
    const [operand, second] = c.group(g.expression);
    if (second) throw unsupported('UNNEST of several collections', second.at);
    return { kind: 'unnest', operand, withOrdinality: c.take('WITH ORDINALITY'), alias: alias(c), at };
  }
  const name = c.identifier('a table');
  if (c.sees('(')) return { kind: 'table-function', call: tableCall(g, name), alias: alias(c), at };
  const hints = parseHints(c);
  const versioned = c.take('FOR');
  if (versioned) c.expect('SYSTEM_TIME AS OF');
  const asOf = versioned ? g.operand() : undefined;
  return { kind: 'table', name, hints, asOf, alias: alias(c), at };
}

function join(g: Grammar, left: TableReference): Join | undefined {
  const { c } = g;
  const { at } = c;
  const base = { kind: 'join', left, natural: false, at } as const;
  if (c.takeAny(',', 'CROSS APPLY')) return { ...base, type: 'cross', right: table(g) };
  if (c.take('OUTER APPLY')) return { ...base, type: 'left', right: table(g), on: literal('boolean', 'TRUE', at) };
  const natural = c.take('NATURAL');
  const word = c.takeAny(...JOIN_WORDS);
  if (!natural && !word && !c.sees('JOIN')) return undefined;
  const type = JOIN_TYPES[word ?? 'INNER'];
  if (type !== 'inner' && type !== 'cross') c.take('OUTER');
  c.expect('JOIN');
  const right = table(g);
  if (natural || type === 'cross') return { ...base, type, right, natural };
  if (c.expectAny('ON', 'USING') === 'ON') return { ...base, type, right, on: g.expression() };
  return { ...base, type, right, using: c.names() };
}

export function parseFrom(g: Grammar): TableReference {
  let left = table(g);
  for (let joined = join(g, left); joined; joined = join(g, left)) left = joined;
  return left;
}
