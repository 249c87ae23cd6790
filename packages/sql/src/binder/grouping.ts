import { fieldOf } from '../expressions/access.js';
import { column, type Expr, exprText, literal, sameExpr, sameExprs } from '../expressions/expr.js';
import { strict } from '../expressions/implementation.js';
import { resolve, type Scope } from '../expressions/resolve.js';
import type { Session } from '../expressions/session.js';
import {
  type AggregateCall,
  isAggregateName,
  resolveAggregate,
  sameAggregate,
} from '../functions/aggregates/resolve-aggregate.js';
import { columnsFor } from '../plan/fields.js';
import type { AggregateNode } from '../plan/nodes.js';
import { aggregate } from '../plan/relations.js';
import { type Call, childrenOf, type Expression, type Identifier, type Select } from '../syntax/ast.js';
import { invalid, unsupported } from '../syntax/sql-error.js';
import { arrayType, BIGINT, notNull, withNullable } from '../types/sql-type.js';
import { contains, type Rows } from './subqueries.js';
import { assignWindows, isWindowKind, shapeOf } from './windows.js';

const GROUPING_FUNCTIONS = ['GROUPING', 'GROUPING_ID'];
const WINDOW_PROPERTY = /^(TUMBLE|HOP|SESSION)_(START|END|ROWTIME|PROCTIME)$/;

/** The aggregate calls in `node`, also those inside an OVER clause. */
export function aggregatesIn(node: Expression, session: Session): Call[] {
  if (node.kind === 'call' && !node.over && isAggregateName(node.name, session)) return [node];
  const over = node.kind === 'call' ? node.over : undefined;
  const inWindow = over ? [...over.partitionBy, ...over.orderBy.map((item) => item.expression)] : [];
  return [...childrenOf(node), ...inWindow].flatMap((child) => aggregatesIn(child, session));
}

function indexIn<T>(list: T[], item: T, same: (a: T, b: T) => boolean): number {
  const index = list.findIndex((other) => same(other, item));
  return index < 0 ? list.push(item) - 1 : index;
}

/** A SELECT's GROUP BY and aggregates, and the scope of the clauses that come after them. */
export class Grouping implements Scope {
  readonly session: Session;
  readonly node: AggregateNode;
  readonly #input: Scope;
  readonly #callColumns = new Map<Expression, number>();
  /** `GROUP BY TUMBLE(...)`, whose start, end and time are the first keys. */
  #window: { readonly name: string; readonly args: readonly Expr[] } | undefined;

  /** `rows` become the groups. Every group is divided further by `extraKeys`. */
  constructor(
    select: Select,
    written: readonly Call[],
    rows: Rows,
    input: Scope,
    extraKeys: readonly Expr[],
    ttl?: number,
  ) {
    this.session = input.session;
    this.#input = input;
    const scope = rows.scope(input);
    const groups = select.groupBy?.sets ?? [[]];
    const windows = groups.flat().filter((it): it is Call => it.kind === 'call' && isWindowKind(it.name));
    const sets = groups.map((set) => set.filter((it) => !windows.includes(it as Call)).map((it) => resolve(it, scope)));
    if (windows.length > 1) throw invalid('A GROUP BY takes one window, and then no grouping sets.', windows[1].at);
    const calls: AggregateCall[] = [];
    const mayBeEmpty = groups.every((set) => set.length === 0);
    const positions = written.map((call) =>
      indexIn(calls, resolveAggregate(call, scope, { mayBeEmpty }), sameAggregate),
    );
    const always = [...(windows.length > 0 ? this.#assignWindows(windows[0], rows, sets[0]) : []), ...extraKeys];
    const keys: Expr[] = [];
    const numbered = sets.map((set) => [...new Set([...always, ...set].map((key) => indexIn(keys, key, sameExpr)))]);
    this.node = this.#withFiring(
      aggregate({ input: rows.node, keys, sets: numbered, calls, ttl, at: select.groupBy?.at ?? select.at }),
    );
    rows.node = this.node;
    const firstCall = this.node.fields.length - calls.length;
    for (const [i, call] of written.entries()) this.#callColumns.set(call, firstCall + positions[i]);
  }

  /** The column that holds `expr` of the rows that are grouped, if it is a key. */
  keyFor(expr: Expr): Expr | undefined {
    const index = this.node.keys.findIndex((key) => sameExpr(key, expr));
    return index < 0 ? undefined : this.#at(index);
  }

  /** `expr` of the rows that are grouped, which must be a key or a field of one. */
  grouped(expr: Expr, name: Identifier): Expr {
    const key = this.keyFor(expr);
    if (key) return key;
    if (expr.kind === 'call' && expr.name === 'FIELD')
      return fieldOf(this.grouped(expr.args[0], name), exprText(expr.args[1]), name.at);
    throw invalid(`${name.path.join('.')} is neither in GROUP BY nor inside an aggregate function.`, name.at);
  }

  readonly column = (name: Identifier): Expr => this.grouped(this.#input.column(name), name);

  readonly intercept = (node: Expression): Expr | undefined => {
    const position = this.#callColumns.get(node);
    if (position !== undefined) return this.#at(position);
    if (node.kind === 'call' && GROUPING_FUNCTIONS.includes(node.name)) return this.#grouping(node);
    if (node.kind === 'call' && WINDOW_PROPERTY.test(node.name)) return this.#windowProperty(node);
    if (node.kind === 'call' && node.name === 'GROUP_ID') return this.#groupId(node);
    const mayBeKey = childrenOf(node).length > 0 && !contains(node, (it) => this.#needsGroups(it));
    return mayBeKey ? this.keyFor(resolve(node, this.#input)) : undefined;
  };

  #withFiring(node: AggregateNode): AggregateNode {
    const firing = node.windowEnd === undefined ? undefined : this.session.windowFiring?.(node.at);
    if (!firing) return node;
    if (!this.#window || this.#window.name === 'SESSION') {
      throw invalid(
        "Early and late firing fit only GROUP BY TUMBLE(...) and HOP(...). RESET the 'table.exec.emit' settings first.",
        node.at,
      );
    }
    const isNeverLate = this.#window.args[0].type.timeAttribute === 'proctime';
    if (!isNeverLate) return aggregate({ ...node, firing });
    return firing.early === undefined ? node : aggregate({ ...node, firing: { early: firing.early, lateness: 0 } });
  }

  #needsGroups(node: Expression): boolean {
    if (node.kind !== 'call') return node.kind === 'subquery';
    const { name } = node;
    return (
      node.over !== undefined || this.#callColumns.has(node) || name.startsWith('GROUP') || WINDOW_PROPERTY.test(name)
    );
  }

  #at(index: number): Expr {
    return column(index, this.node.fields[index].type);
  }

  #assignWindows({ name, args, at }: Call, rows: Rows, otherKeys: readonly Expr[]): Expr[] {
    if (name === 'CUMULATE' || !isWindowKind(name) || args.length === 0) {
      throw invalid(`Write it in FROM, as in TABLE(${name}(TABLE clicks, DESCRIPTOR(rt), ...)).`, at);
    }
    if (args.length > (name === 'HOP' ? 3 : 2))
      throw invalid(`For an offset, use ${name} as a table function in FROM.`, at);
    this.#window = { name, args: args.map((arg) => resolve(arg, this.#input)) };
    const shape = shapeOf(name, args.slice(1), this.session, at);
    rows.node = assignWindows(rows.node, shape, this.#window.args[0], name === 'SESSION' ? otherKeys : [], args[0].at);
    return columnsFor(rows.node.fields).slice(-3);
  }

  #windowProperty({ name, args, at }: Call): Expr {
    const [, kind, property] = WINDOW_PROPERTY.exec(name) ?? [];
    const exprs = args.map((arg) => resolve(arg, this.#input));
    if (kind !== this.#window?.name || !sameExprs(exprs, this.#window.args)) {
      throw invalid(`${name} needs a ${kind} with the same arguments in GROUP BY.`, at);
    }
    if (property === 'START' || property === 'END') return this.#at(property === 'START' ? 0 : 1);
    const { type } = this.node.fields[2];
    const { timeAttribute } = this.node.keys[2].type;
    if (property === 'ROWTIME' && timeAttribute !== 'rowtime')
      throw invalid(`${name} needs a window in event time.`, at);
    if (property === 'PROCTIME' && timeAttribute !== 'proctime')
      throw unsupported(`${name} of a window in event time`, at);
    return column(2, withNullable(type, exprs[0].type.nullable));
  }

  /** Has a bit for each argument, which is set where the row's grouping set lacks it. */
  #grouping({ name, args, at }: Call): Expr {
    const { keys, sets } = this.node;
    const positions = args.map((arg) => {
      const expr = resolve(arg, this.#input);
      const position = keys.findIndex((key) => sameExpr(key, expr));
      if (position < 0) throw invalid(`${name} takes only expressions of GROUP BY.`, arg.at);
      return position;
    });
    if (positions.length === 0 || positions.length > 52) throw invalid(`${name} takes from 1 to 52 arguments.`, at);
    return this.#bySet(
      name,
      sets.map((set) => positions.reduce((bits, key) => bits * 2 + Number(!set.includes(key)), 0)),
    );
  }

  /** Numbers the repetitions of a grouping set, from 0. */
  #groupId({ name, args, at }: Call): Expr {
    if (args.length > 0) throw invalid('GROUP_ID takes no arguments.', at);
    const seen = new Map<string, number>();
    const numbers = this.node.sets.map((set) => {
      const keys = String(set.toSorted());
      seen.set(keys, (seen.get(keys) ?? -1) + 1);
      return seen.get(keys) as number;
    });
    return this.#bySet(name, numbers);
  }

  /** The one of `values` that belongs to the row's grouping set. */
  #bySet(name: string, values: readonly number[]): Expr {
    const { keys, sets } = this.node;
    if (sets.length === 1) return literal(values[0], BIGINT);
    const implementation = strict((set: number, table: readonly number[]) => table[set]);
    return {
      kind: 'call',
      name,
      args: [this.#at(keys.length), literal(values, arrayType(BIGINT))],
      type: notNull(BIGINT),
      implementation,
    };
  }
}
