import type { Expression } from './ast.js';
import { parseCall } from './call-parser.js';
import { call, type Grammar, keyword, literal, seesQueryInParentheses } from './grammar.js';
import type { Position } from './source-text.js';
import { unsupported } from './sql-error.js';
import { parseIntervalUnits } from './type-parser.js';

const COMPARISONS = ['=', '<>', '!=', '<', '<=', '>', '>='];
const OPPOSITES: Readonly<Record<string, string>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};
const WITHOUT_PARENTHESES = new Set([
  'CURRENT_DATE',
  'CURRENT_TIME',
  'CURRENT_TIMESTAMP',
  'LOCALTIME',
  'LOCALTIMESTAMP',
  'PI',
]);
const CALLABLE_RESERVED = new Set(['LEFT', 'RIGHT', 'CAST']);
const TYPED_LITERALS = { DATE: 'date', TIME: 'time', TIMESTAMP: 'timestamp' } as const;

export function parseExpression(g: Grammar): Expression {
  return g.c.nested(() => connective(g, 'OR', () => connective(g, 'AND', () => negation(g))));
}

function connective(g: Grammar, name: string, parse: () => Expression): Expression {
  const args = [parse()];
  const { at } = g.c;
  while (g.c.take(name)) args.push(parse());
  return args.length === 1 ? args[0] : call(name, args, at);
}

function negation(g: Grammar): Expression {
  const { c } = g;
  const { at } = c;
  if (c.take('NOT')) return call('NOT', [c.nested(() => negation(g))], at);
  let left = parseOperand(g);
  for (let next = predicate(g, left); next; next = predicate(g, left)) left = next;
  return left;
}

function predicate(g: Grammar, left: Expression): Expression | undefined {
  const { c } = g;
  const { at } = c;
  const comparison = c.takeAny(...COMPARISONS);
  if (comparison) {
    const name = comparison === '!=' ? '<>' : comparison;
    const quantifier = c.peek(1).key === '(' ? c.takeAny('ALL', 'ANY', 'SOME') : undefined;
    return quantifier ? quantified(g, left, name, quantifier === 'ALL', at) : call(name, [left, parseOperand(g)], at);
  }
  if (c.take('IS')) return isTest(g, left, at);
  if (c.take('OVERLAPS')) return call('OVERLAPS', [left, parseOperand(g)], at);
  const negated = c.sees('NOT') && ['IN', 'BETWEEN', 'LIKE', 'SIMILAR'].includes(c.peek(1).key) && c.take('NOT');
  const test = membership(g, left, at);
  return test && negated ? call('NOT', [test], at) : test;
}

/** A comparison holds for all rows where its opposite holds for none. */
function quantified(g: Grammar, left: Expression, name: string, isAll: boolean, at: Position): Expression {
  const { c } = g;
  if (!seesQueryInParentheses(c)) {
    const terms = c.group(g.expression).map((item) => call(name, [left, item], at));
    return terms.length === 1 ? terms[0] : call(isAll ? 'AND' : 'OR', terms, at);
  }
  const comparison = isAll ? OPPOSITES[name] : name;
  const operands = comparison === '=' && left.kind === 'call' && left.name === 'ROW' ? left.args : [left];
  const some: Expression = { kind: 'subquery', form: 'in', operands, comparison, query: c.parenthesized(g.query), at };
  return isAll ? call('NOT', [some], at) : some;
}

function isTest(g: Grammar, left: Expression, at: Position): Expression {
  const { c } = g;
  const negated = c.take('NOT');
  const test = c.expectAny('NULL', 'TRUE', 'FALSE', 'UNKNOWN', 'DISTINCT FROM', 'JSON');
  if (test === 'JSON') {
    const isJson = call('IS JSON', [left, keyword(c.takeAny('VALUE', 'OBJECT', 'ARRAY', 'SCALAR') ?? 'VALUE', at)], at);
    return negated ? call('NOT', [isJson], at) : isJson;
  }
  const name = `IS ${negated ? 'NOT ' : ''}${test === 'UNKNOWN' ? 'NULL' : test}`;
  return call(name, test === 'DISTINCT FROM' ? [left, parseOperand(g)] : [left], at);
}

function membership(g: Grammar, left: Expression, at: Position): Expression | undefined {
  const { c } = g;
  const name = c.takeAny('IN', 'BETWEEN SYMMETRIC', 'BETWEEN', 'LIKE', 'SIMILAR TO');
  if (!name) return undefined;
  if (name === 'IN') {
    const operands = left.kind === 'call' && left.name === 'ROW' ? left.args : [left];
    if (seesQueryInParentheses(c))
      return { kind: 'subquery', form: 'in', operands, query: c.parenthesized(g.query), at };
    return call(name, [left, ...c.group(g.expression)], at);
  }
  if (name === 'BETWEEN') c.take('ASYMMETRIC');
  const args = [left, parseOperand(g)];
  if (name.startsWith('BETWEEN') ? c.expectAny('AND') : c.take('ESCAPE')) args.push(parseOperand(g));
  return call(name, args, at);
}

function chain(g: Grammar, operators: readonly string[], parse: () => Expression): Expression {
  let left = parse();
  while (operators.includes(g.c.peek().key)) {
    const { at } = g.c;
    left = call(g.c.next().key, [left, parse()], at);
  }
  return left;
}

/** As in Flink, `||` binds as tightly as `*`. */
export function parseOperand(g: Grammar): Expression {
  return chain(g, ['+', '-'], () => chain(g, ['*', '/', '%', '||'], () => signed(g)));
}

function signed(g: Grammar): Expression {
  const { c } = g;
  const { at } = c;
  const sign = c.takeAny('-', '+');
  if (!sign) return suffixed(g);
  if (sign === '-' && c.peek().kind === 'number') return literal('number', `-${c.next().text}`, at);
  return call(sign === '-' ? 'NEGATE' : 'UNARY +', [c.nested(() => signed(g))], at);
}

function suffixed(g: Grammar): Expression {
  const { c } = g;
  let operand = primary(g);
  for (;;) {
    const { at } = c;
    const name = c.member();
    if (name !== undefined) operand = { kind: 'field', operand, name, at };
    else if (c.take('[')) {
      operand = call('ITEM', [operand, g.expression()], at);
      c.expect(']');
    } else return operand;
  }
}

function constant({ c }: Grammar): Expression | undefined {
  const { at } = c;
  const { kind, key } = c.peek();
  if (kind === 'number' || kind === 'binary' || kind === 'string') return literal(kind, c.next().text, at);
  if (c.take('NULL')) return literal('null', key, at);
  if (c.takeAny('TRUE', 'FALSE')) return literal('boolean', key, at);
  if (c.take('TIMESTAMP WITH LOCAL TIME ZONE')) return literal('instant', c.string(), at);
  if (Object.hasOwn(TYPED_LITERALS, key) && c.peek(1).kind === 'string') {
    return literal(TYPED_LITERALS[c.next().key as keyof typeof TYPED_LITERALS], c.string(), at);
  }
  if (key !== 'INTERVAL') return undefined;
  const amount = c.peek(['-', '+'].includes(c.peek(1).key) ? 2 : 1);
  if (amount.kind !== 'string' && amount.kind !== 'number') return undefined;
  c.next();
  const negated = c.takeAny('-', '+') === '-';
  const interval: Expression = { kind: 'interval', text: c.next().text, ...parseIntervalUnits(c), at };
  return negated ? call('NEGATE', [interval], at) : interval;
}

function primary(g: Grammar): Expression {
  const { c } = g;
  const { at } = c;
  const { key } = c.peek();
  const found = constant(g);
  if (found) return found;
  if (key === '(') return parenthesized(g);
  if (key === '?') throw unsupported('A ? parameter', at);
  if (c.take('CASE')) return caseExpression(g, at);
  if (c.take('EXISTS')) return { kind: 'subquery', form: 'exists', operands: [], query: c.parenthesized(g.query), at };
  if (c.takeAny('ARRAY [', 'MAP [')) {
    const elements = c.list(g.expression);
    c.expectAny(']');
    return call(key, elements, at);
  }
  if ((key === 'FINAL' || key === 'RUNNING') && c.seesName(1) && ['(', '.'].includes(c.peek(2).key)) {
    return call(c.next().key, [c.nested(() => primary(g))], at);
  }
  if (CALLABLE_RESERVED.has(key) && c.peek(1).key === '(') return parseCall(g, c.next().key, at);
  if (!c.seesName()) c.fail('an expression');
  const identifier = c.identifier();
  if (c.sees('(')) return parseCall(g, identifier.path[identifier.path.length - 1].toUpperCase(), at);
  return WITHOUT_PARENTHESES.has(key) && identifier.path.length === 1 ? call(key, [], at) : identifier;
}

function parenthesized(g: Grammar): Expression {
  const { c } = g;
  const { at } = c;
  if (seesQueryInParentheses(c))
    return { kind: 'subquery', form: 'scalar', operands: [], query: c.parenthesized(g.query), at };
  c.expect('(');
  const items = c.list(g.expression);
  c.expect(')');
  return items.length === 1 ? items[0] : call('ROW', items, at);
}

function caseExpression(g: Grammar, at: Position): Expression {
  const { c } = g;
  const subject = c.sees('WHEN') ? undefined : g.expression();
  const args: Expression[] = [];
  c.expect('WHEN');
  do {
    const when = c.at;
    args.push(subject ? call('IN', [subject, ...c.list(g.expression)], when) : g.expression());
    c.expect('THEN');
    args.push(g.expression());
  } while (c.take('WHEN'));
  args.push(c.take('ELSE') ? g.expression() : literal('null', 'NULL', at));
  c.expect('END');
  return call('CASE', args, at);
}
