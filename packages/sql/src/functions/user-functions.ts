import { ConfigurationError, MillraceError } from '@millrace/core';
import { checkOptionNames, messageOf, show } from '@millrace/core/internal';
import { isAssignable } from '../expressions/cast.js';
import { type Expr, partsOf } from '../expressions/expr.js';
import { nullAware } from '../expressions/implementation.js';
import type { Session } from '../expressions/session.js';
import type {
  SqlAggregateFunction,
  SqlScalarFunction,
  SqlTableFunction,
  UserFunction,
} from '../expressions/user-function.js';
import { parseType } from '../syntax/parse.js';
import type { Position } from '../syntax/source-text.js';
import { fromJs, toJs } from '../types/js-values.js';
import { arrayType, type Field, rowType, type SqlType } from '../types/sql-type.js';
import { SqlValueError, type Value } from '../types/value.js';
import { CallSite } from './call-site.js';

export type { SqlAggregateFunction, SqlScalarFunction, SqlTableFunction, UserFunction };

function declared<F extends UserFunction>(
  kind: F['kind'],
  parts: object,
  required: string[],
  optional: string[] = [],
): F {
  const owner = `${kind}Function()`;
  checkOptionNames(owner, parts, ['arguments', 'returns', 'open', 'close', ...required, ...optional]);
  const given: Record<string, unknown> = { ...parts, kind };
  const missing = required.find((method) => typeof given[method] !== 'function');
  if (missing) throw new ConfigurationError(`${owner} needs a function named ${missing}.`);
  const types = Array.isArray(given.arguments) ? [...given.arguments, given.returns] : [undefined];
  if (types.some((type) => typeof type !== 'string')) {
    throw new ConfigurationError(
      `${owner} needs SQL types, such as { arguments: ['STRING', 'INT'], returns: 'STRING' }.`,
    );
  }
  for (const type of types) parseType(type);
  return given as unknown as F;
}

/** Declares a function that gives one value for each row. */
export function scalarFunction<Args extends unknown[]>(
  parts: Omit<SqlScalarFunction<Args>, 'kind'>,
): SqlScalarFunction {
  return declared('scalar', parts, ['eval']);
}

/** Declares a function for `LATERAL TABLE(...)`. Its `eval` returns the rows, or is a generator of them. */
export function tableFunction<Args extends unknown[]>(parts: Omit<SqlTableFunction<Args>, 'kind'>): SqlTableFunction {
  return declared('table', parts, ['eval']);
}

/** Declares a function for GROUP BY, windows and OVER. */
export function aggregateFunction<Accumulator, Args extends unknown[]>(
  parts: Omit<SqlAggregateFunction<Accumulator, Args>, 'kind'>,
): SqlAggregateFunction {
  return declared('aggregate', parts, ['createAccumulator', 'accumulate', 'getValue'], ['retract', 'merge']);
}

/** Casts the arguments to the declared types, and gives what turns their values into JavaScript ones. */
export function bindArguments(fn: UserFunction, call: CallSite): (values: readonly Value[]) => never[] {
  const types = fn.arguments.map(parseType);
  if (types.length !== call.args.length || !types.every((type, i) => isAssignable(call.types[i], type))) {
    call.mismatch(`It takes (${fn.arguments.join(', ')}).`);
  }
  call.args = call.args.map((arg, i) => call.cast(arg, types[i]));
  const converters = types.map(toJs);
  return (values) => converters.map((convert, i) => convert(values[i]) as never);
}

function userCall(fn: UserFunction, call: CallSite, type: SqlType, run: (args: never[]) => Value): Expr {
  const argumentsOf = bindArguments(fn, call);
  const guarded = (...values: Value[]): Value => {
    try {
      return run(argumentsOf(values));
    } catch (cause) {
      if (cause instanceof SqlValueError) throw cause;
      // Users' code may have failed for a passing reason, as any function of a job may.
      const restartable = !(cause instanceof MillraceError) || cause.restartable;
      throw new SqlValueError(`The function ${call.name} failed: ${messageOf(cause)}`, { cause, restartable });
    }
  };
  const implementation = { ...nullAware(guarded), volatile: true, userFunction: fn };
  return call.returns(type, implementation, type.nullable ? 'always' : 'never');
}

export function bindScalarFunction(fn: SqlScalarFunction, call: CallSite): Expr {
  const type = parseType(fn.returns);
  const result = fromJs(type, `The result of ${call.name}`);
  return userCall(fn, call, type, (args) => result(fn.eval(...args)));
}

/** A table function as an expression that gives an ARRAY of ROWs, which can be planned as UNNEST is. */
export function bindTableFunction(
  fn: SqlTableFunction,
  name: string,
  args: readonly Expr[],
  session: Session,
  at?: Position,
): { fields: readonly Field[]; rows: Expr } {
  const type = parseType(fn.returns);
  const fields = type.kind === 'ROW' ? type.fields : [{ name: 'EXPR$0', type }];
  const read = fromJs(type.kind === 'ROW' ? { ...type, nullable: false } : type, `A row of ${name}`);
  const rows = userCall(fn, new CallSite(name, args, session, at), arrayType(rowType(fields)), (values) => {
    const result = fn.eval(...values) ?? [];
    if (typeof result === 'string' || !result[Symbol.iterator]) {
      throw new SqlValueError(
        `${name} must return an array or another iterable of rows, but returned ${show(result)}.`,
      );
    }
    return Array.from(result, (row) => (type.kind === 'ROW' ? read(row) : [read(row)]));
  });
  return { fields, rows };
}

interface AggregateUse {
  readonly args: readonly Expr[];
  readonly filter?: Expr;
  readonly userFunction?: UserFunction;
}

/** The users' functions that an operator runs, and so must open and close. Each comes once. */
export function userFunctionsOf(exprs: readonly Expr[], aggregates: readonly AggregateUse[] = []): UserFunction[] {
  const parts = new Set<Expr>();
  for (const expr of [...exprs, ...aggregates.flatMap(({ args, filter }) => (filter ? [...args, filter] : args))]) {
    partsOf(expr, parts);
  }
  const users = [...aggregates, ...[...parts].flatMap((part) => (part.kind === 'call' ? [part.implementation] : []))];
  return [...new Set(users.flatMap((user) => user.userFunction ?? []))];
}
