import type { MatchRecognize, PatternVariable, TableReference } from './ast.js';
import type { Cursor } from './cursor.js';
import type { Grammar } from './grammar.js';
import { invalid } from './sql-error.js';
import { parseOrderBy } from './window-parser.js';

const SHORT_QUANTIFIERS = { '*': [0, Infinity], '+': [1, Infinity], '?': [0, 1] } as const;

function bounds(c: Cursor): readonly [min: number, max: number] | undefined {
  const short = c.takeAny('*', '+', '?');
  if (short) return SHORT_QUANTIFIERS[short];
  const { at } = c;
  if (c.sees('{ -') || !c.take('{')) return undefined;
  const min = c.sees(',') ? 0 : c.integer();
  const max = !c.take(',') ? min : c.sees('}') ? Infinity : c.integer();
  c.expect('}');
  if (max < Math.max(min, 1)) throw invalid(`A variable cannot repeat from ${min} to ${max} times.`, at);
  return [min, max];
}

function term(c: Cursor): PatternVariable[] {
  const { at } = c;
  if (c.sees('{') || c.sees('PERMUTE (')) throw invalid('Flink SQL has neither PERMUTE nor {- -} in a pattern.', at);
  const inner = c.sees('(')
    ? c.parenthesized(() => sequence(c))
    : [{ name: c.name('a pattern variable'), min: 1, max: 1, reluctant: false }];
  const quantifier = bounds(c);
  if (!quantifier) return inner;
  if (inner.length > 1 || inner[0].min !== 1 || inner[0].max !== 1) {
    throw invalid('In Flink SQL, a quantifier follows one variable. To repeat a group, use @millrace/cep.', at);
  }
  return [{ name: inner[0].name, min: quantifier[0], max: quantifier[1], reluctant: c.take('?') }];
}

function sequence(c: Cursor): PatternVariable[] {
  const variables = term(c);
  while (!c.sees(')') && !c.sees('$')) {
    if (c.sees('|'))
      throw invalid('Flink SQL has no alternatives in a pattern. Use one variable, with OR in its condition.', c.at);
    variables.push(...term(c));
  }
  return variables;
}

/** Flink reads the anchors `^` and `$`, and they have no effect there. */
function pattern(c: Cursor): PatternVariable[] {
  c.take('^');
  const variables = sequence(c);
  c.take('$');
  return variables;
}

function skip(c: Cursor): MatchRecognize['skip'] {
  if (!c.take('AFTER')) return { kind: 'to-next' };
  c.expect('MATCH SKIP');
  if (c.expectAny('PAST LAST ROW', 'TO') !== 'TO') return { kind: 'past-last' };
  if (c.take('NEXT ROW')) return { kind: 'to-next' };
  const end = c.sees('FIRST PATTERN') || c.sees('LAST PATTERN') ? undefined : c.takeAny('FIRST', 'LAST');
  return { kind: end === 'FIRST' ? 'to-first' : 'to-last', name: c.name('a pattern variable') };
}

/** What stands between the parentheses of MATCH_RECOGNIZE. */
export function parseMatch(g: Grammar, input: TableReference): MatchRecognize {
  const { c } = g;
  const { at } = c;
  const partitionBy = c.take('PARTITION BY') ? c.list(() => c.identifier('a column name')) : [];
  const orderBy = parseOrderBy(g);
  const measure = (): MatchRecognize['measures'][number] => {
    const expression = g.expression();
    c.expect('AS');
    return { expression, name: c.name('the name of a measure') };
  };
  const measures = c.take('MEASURES') ? c.list(measure) : [];
  if (c.sees('ALL ROWS')) throw invalid('Flink SQL gives only ONE ROW PER MATCH.', c.at);
  if (c.take('ONE')) c.expect('ROW PER MATCH');
  const after = skip(c);
  c.expect('PATTERN');
  const variables = c.parenthesized(() => pattern(c));
  const within = c.take('WITHIN') ? g.operand() : undefined;
  // Flink takes a SUBSET, but nothing can read one there.
  if (c.take('SUBSET')) c.list(() => [c.name(), c.expect('='), c.names()]);
  const definition = (): MatchRecognize['definitions'][number] => {
    const name = c.name('a pattern variable');
    c.expect('AS');
    return { name, condition: g.expression() };
  };
  c.expect('DEFINE');
  return {
    kind: 'match',
    input,
    partitionBy,
    orderBy,
    measures,
    skip: after,
    pattern: variables,
    within,
    definitions: c.list(definition),
    at,
  };
}
