// The expressions of DEFINE and MEASURES. The first row of one is the row in hand, and its second is the match so far.

import type { MatchView } from '@millrace/core/internal';
import { type CallExpr, type ColumnExpr, column, type Expr, literal, mapColumns } from '../expressions/expr.js';
import { resolve, type Scope } from '../expressions/resolve.js';
import type { Session } from '../expressions/session.js';
import { compileAggregates } from '../functions/aggregates/compile-aggregates.js';
import { isAggregateName, resolveAggregate } from '../functions/aggregates/resolve-aggregate.js';
import type { MatchVariable } from '../plan/nodes.js';
import type { Call, Expression, Identifier } from '../syntax/ast.js';
import { didYouMean, invalid } from '../syntax/sql-error.js';
import {
  INT,
  isInteger,
  notNull,
  type SqlType,
  SYMBOL,
  timeType,
  withNullable,
  withoutTimeAttribute,
} from '../types/sql-type.js';
import type { Row, Value } from '../types/value.js';

/** The number of a pattern variable, or undefined for all rows of the match. */
type Variable = number | undefined;

export class MatchScope implements Scope {
  readonly session: Session;
  readonly #input: Scope;
  readonly #variables: readonly MatchVariable[];
  readonly #names: readonly string[];
  readonly #timeType: SqlType;
  readonly #defined: number | undefined;

  /** `defined` is the variable whose condition this is the scope of. Without one, it is that of MEASURES. */
  constructor(input: Scope, variables: readonly MatchVariable[], time: SqlType, defined?: number) {
    this.session = input.session;
    this.#input = input;
    this.#variables = variables;
    this.#names = variables.map((it) => it.name);
    this.#timeType = time;
    this.#defined = defined;
  }

  /** A column on its own is that of its variable's last row. */
  readonly column = (name: Identifier): Expr => {
    const { variable, expr } = this.#split(name);
    return mapColumns(expr, (it) => this.#navigated('LAST', variable, 0, it));
  };

  readonly intercept = (node: Expression): Expr | undefined => {
    if (node.kind !== 'call' || node.over) return undefined;
    switch (node.name) {
      case 'FINAL':
      case 'RUNNING':
        if (node.name === 'FINAL' && this.#defined !== undefined)
          throw invalid('FINAL can stand only in MEASURES.', node.at);
        return resolve(node.args[0], this);
      case 'FIRST':
      case 'LAST':
      case 'PREV':
      case 'NEXT':
        return this.#navigation(node);
      case 'MATCH_ROWTIME':
        return this.#matchTime(node);
      case 'MATCH_PROCTIME':
        return resolve({ ...node, name: 'PROCTIME' }, this.#input);
      default:
        return isAggregateName(node.name, this.session) ? this.#aggregate(node) : undefined;
    }
  };

  /** A name as its variable, and the column of the input that follows. */
  #split(name: Identifier): { variable: Variable; expr: Expr } {
    const [first, ...rest] = name.path;
    const variable = rest.length > 0 ? this.#names.indexOf(first) : -1;
    if (variable >= 0) return { variable, expr: this.#input.column({ ...name, path: rest }) };
    try {
      return { variable: undefined, expr: this.#input.column(name) };
    } catch (error) {
      if (rest.length === 0) throw error;
      throw invalid(
        `${first} is neither a variable of the pattern nor a ROW.${didYouMean(first, this.#names)}`,
        name.at,
      );
    }
  }

  /** Resolves what stands inside a call on the rows of one variable, and says which variable that is. */
  #inside<R>(call: Call, bind: (scope: Scope) => R): { variable: Variable; bound: R } {
    const variables = new Set<Variable>();
    const bound = bind({
      session: this.session,
      column: (name) => {
        const { variable, expr } = this.#split(name);
        variables.add(variable);
        return expr;
      },
    });
    if (variables.size > 1) throw invalid(`All columns inside ${call.name} must be of one pattern variable.`, call.at);
    return { variable: [...variables][0], bound };
  }

  /** Whether the row in hand counts as the variable's last. */
  #endsWithCurrent(variable: Variable): boolean {
    return this.#defined !== undefined && (variable === undefined || variable === this.#defined);
  }

  #rowsOf(variable: Variable): (current: Row, match: MatchView<Row>) => Row[] {
    if (!this.#endsWithCurrent(variable)) return (_, match) => match.events(variable);
    return (current, match) => [...match.events(variable), current];
  }

  #label(variable: Variable): Expr {
    return literal(variable === undefined ? '*' : this.#names[variable], SYMBOL);
  }

  #navigation(call: Call): Expr {
    const { name, args, at } = call;
    const isPhysical = name === 'PREV' || name === 'NEXT';
    const count = args.length === 2 ? resolve(args[1], this) : literal(Number(isPhysical), INT);
    const offset = count.kind === 'literal' && isInteger(count.type) ? Number(count.value ?? -1) : -1;
    if (args.length === 0 || args.length > 2 || offset < 0) {
      throw invalid(`${name} takes an expression, and may take a constant offset that is not negative.`, at);
    }
    if (isPhysical && offset > 0) {
      throw invalid(`Flink SQL has no ${name} with an offset. For a variable's row before, use LAST(A.column, 1).`, at);
    }
    if (isPhysical) return resolve(args[0], this);
    // The columns must be known to be nullable before the functions on them are chosen.
    const moved = (scope: Scope): Scope => ({
      session: this.session,
      column: (path) => {
        const { variable } = this.#split(path);
        return mapColumns(scope.column(path), (it) => this.#navigated(name, variable, offset, it));
      },
    });
    return this.#inside(call, (scope) => resolve(args[0], moved(scope))).bound;
  }

  /** A column of the row that stands `offset` rows from the variable's first or last. It is NULL if there is none. */
  #navigated(end: string, variable: Variable, offset: number, source: ColumnExpr): Expr {
    const isCertain =
      this.#defined === undefined && offset < (variable === undefined ? 1 : this.#variables[variable].min);
    // As in Flink, a ROW is nullable in any case.
    const nullable = source.type.nullable || !isCertain || source.type.kind === 'ROW';
    const type = withNullable(withoutTimeAttribute(source.type), nullable);
    const skipped = this.#endsWithCurrent(variable) ? 1 : 0;
    if (end === 'LAST' && offset < skipped) return column(source.index, type);
    const rowsOf = this.#rowsOf(variable);
    const rowOf =
      end === 'LAST'
        ? (_: Row, match: MatchView<Row>) => match.last(variable, offset - skipped)
        : (current: Row, match: MatchView<Row>) => rowsOf(current, match)[offset];
    return {
      kind: 'call',
      name: end,
      args: [this.#label(variable), source, literal(offset, INT)],
      type,
      implementation: {
        emit: ([, value], emitter) =>
          `((row0) => (row0 === undefined ? null : ${value}))(${emitter.constant(rowOf)}(row0, row1))`,
      },
    };
  }

  #aggregate(node: Call): CallExpr {
    if (node.distinct || node.filter)
      throw invalid('In MATCH_RECOGNIZE, an aggregate takes neither DISTINCT nor FILTER.', node.at);
    const { variable, bound: call } = this.#inside(node, (scope) =>
      resolveAggregate(node, scope, { mayBeEmpty: true }),
    );
    const aggregates = compileAggregates([{ ...call, args: call.args.map((arg) => column(0, arg.type)) }], {
      retracts: false,
    });
    const rowsOf = this.#rowsOf(variable);
    const fold = (current: Row, match: MatchView<Row>, valuesOf: (row: Row) => Row): Value => {
      const state = aggregates.create();
      for (const row of rowsOf(current, match)) aggregates.add(state, valuesOf(row));
      return aggregates.results(state)[0];
    };
    return {
      kind: 'call',
      name: call.name,
      args: [this.#label(variable), ...call.args, ...call.settings],
      type: call.type,
      implementation: {
        emit: ([, ...values], emitter) => `${emitter.constant(fold)}(row0, row1, (row0) => [${values}])`,
        userFunction: call.userFunction,
      },
    };
  }

  /** As in Flink, it is a TIMESTAMP unless it is given a TIMESTAMP_LTZ column. */
  #matchTime({ args, at }: Call): CallExpr {
    const given = args.length === 1 && args[0].kind === 'identifier' ? this.#split(args[0]).expr.type : undefined;
    if (this.#timeType.timeAttribute !== 'rowtime' || (args.length > 0 && given?.timeAttribute !== 'rowtime')) {
      throw invalid('MATCH_ROWTIME needs an ORDER BY in event time, and takes no argument but that column.', at);
    }
    const type = given ? withoutTimeAttribute(given) : notNull(timeType('TIMESTAMP', 3));
    return {
      kind: 'call',
      name: 'MATCH_ROWTIME',
      args: [],
      type,
      implementation: { emit: () => 'row1.time' },
    };
  }
}
