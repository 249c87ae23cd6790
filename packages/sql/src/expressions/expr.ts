import { TimeZone } from '@millrace/core';
import { equalityOf } from '../types/compare.js';
import { isInterval, isTemporal, isText, type SqlType, sameType, typeText, withNullable } from '../types/sql-type.js';
import type { Value } from '../types/value.js';
import { formatterOf } from '../types/value-text.js';
import type { Implementation } from './implementation.js';

export interface ColumnExpr {
  readonly kind: 'column';
  readonly index: number;
  /** Which of the compiled function's two rows it is in. */
  readonly input: 0 | 1;
  readonly type: SqlType;
}

export interface LiteralExpr {
  readonly kind: 'literal';
  readonly value: Value;
  readonly type: SqlType;
}

/** The implementation is chosen for the arguments' types, so an argument may be replaced only by one of its type. */
export interface CallExpr {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly type: SqlType;
  readonly implementation: Implementation;
}

/** A typed expression, with every conversion spelt out as a `CAST` call. */
export type Expr = ColumnExpr | LiteralExpr | CallExpr;

export function column(index: number, type: SqlType, input: 0 | 1 = 0): ColumnExpr {
  return { kind: 'column', index, input, type };
}

/** Its type is nullable exactly when the value is null. */
export function literal(value: Value, type: SqlType): LiteralExpr {
  return { kind: 'literal', value, type: withNullable(type, value === null) };
}

export function sameExpr(a: Expr, b: Expr): boolean {
  if (a.kind === 'column') return b.kind === 'column' && a.index === b.index && a.input === b.input;
  if (!sameType(a.type, b.type)) return false;
  if (a.kind === 'literal') return b.kind === 'literal' && equalityOf(a.type)(a.value, b.value);
  return b.kind === 'call' && a.name === b.name && sameExprs(a.args, b.args);
}

export function sameExprs(a: readonly Expr[], b: readonly Expr[]): boolean {
  return a.length === b.length && a.every((expr, i) => sameExpr(expr, b[i]));
}

/** The expression and all that it holds. A part that is shared comes once. */
export function partsOf(expr: Expr, parts = new Set<Expr>()): Set<Expr> {
  if (parts.has(expr)) return parts;
  parts.add(expr);
  if (expr.kind === 'call') for (const arg of expr.args) partsOf(arg, parts);
  return parts;
}

const sizes = new WeakMap<Expr, number>();

/** How many parts it has when those that are shared are written out. */
export function sizeOf(expr: Expr): number {
  if (expr.kind !== 'call') return 1;
  if (!sizes.has(expr))
    sizes.set(
      expr,
      expr.args.reduce((size, arg) => size + sizeOf(arg), 1),
    );
  return sizes.get(expr) as number;
}

export function columnsOf(expr: Expr): ColumnExpr[] {
  return [...partsOf(expr)].filter((part) => part.kind === 'column');
}

export function mapColumns(expr: Expr, replace: (column: ColumnExpr) => Expr): Expr {
  if (expr.kind === 'column') return replace(expr);
  return expr.kind === 'call' ? { ...expr, args: expr.args.map((arg) => mapColumns(arg, replace)) } : expr;
}

/** The terms of an AND, however it is nested. */
export function conjuncts(expr: Expr): Expr[] {
  return expr.kind === 'call' && expr.name === 'AND' ? expr.args.flatMap(conjuncts) : [expr];
}

/** Whether it may give another value for the same row: it reads the clock, draws a number, or runs users' code. */
export function isVolatile(expr: Expr): boolean {
  return [...partsOf(expr)].some((part) => part.kind === 'call' && part.implementation.volatile);
}

function literalText({ value, type }: LiteralExpr): string {
  const text = formatterOf(type, TimeZone.of('UTC'))(value);
  if (value === null || !(isText(type) || isTemporal(type) || isInterval(type))) return text;
  const quoted = `'${text.replaceAll("'", "''")}'`;
  return isText(type) ? quoted : `${isInterval(type) ? 'INTERVAL' : type.kind} ${quoted}`;
}

/** Text like SQL, for EXPLAIN. */
export function exprText(expr: Expr, nameOf: (column: ColumnExpr) => string = ({ index }) => `$${index}`): string {
  if (expr.kind === 'column') return nameOf(expr);
  if (expr.kind === 'literal') return literalText(expr);
  const { name } = expr;
  const args = expr.args.map((arg) => exprText(arg, nameOf));
  if (name === 'CAST' || name === 'TRY_CAST')
    return `${name}(${args[0]} AS ${typeText(withNullable(expr.type, true))})`;
  if (name.startsWith('IS ') && args.length === 1) return `(${args[0]} ${name})`;
  return /^(?:\W+|AND|OR|IS .*FROM)$/.test(name) ? `(${args.join(` ${name} `)})` : `${name}(${args.join(', ')})`;
}
