import { column, type Expr, literal, mapColumns } from '../expressions/expr.js';
import { applyFunction, resolve, resolveCondition, type Scope } from '../expressions/resolve.js';
import { filter, joinOn } from '../plan/filter.js';
import type { JoinType, PlanNode } from '../plan/nodes.js';
import { traitsOf } from '../plan/traits.js';
import { childrenOf, type Expression, type Subquery } from '../syntax/ast.js';
import { invalid, unsupported } from '../syntax/sql-error.js';
import { BOOLEAN } from '../types/sql-type.js';
import type { BindContext, BoundQuery } from './context.js';

export function contains(node: Expression, test: (node: Expression) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => contains(child, test));
}

export function hasSubquery(node: Expression): boolean {
  return contains(node, (it) => it.kind === 'subquery');
}

export function termsOf(node: Expression | undefined): Expression[] {
  if (!node) return [];
  return node.kind === 'call' && node.name === 'AND' ? node.args.flatMap(termsOf) : [node];
}

/** The rows of a SELECT on their way to its result. Each subquery becomes a join, which adds columns at the end. */
export class Rows {
  node: PlanNode;
  readonly #context: BindContext;

  constructor(node: PlanNode, context: BindContext) {
    this.node = node;
    this.#context = context;
  }

  /** `inner`, in which subqueries may stand. */
  scope(inner: Scope): Scope {
    const scope: Scope = {
      ...inner,
      intercept: (node) => (node.kind === 'subquery' ? this.#valueOf(node, scope) : inner.intercept?.(node)),
    };
    return scope;
  }

  /** Keeps the rows for which all terms hold. */
  keep(terms: readonly Expression[], inner: Scope, clause: string): void {
    const scope = this.scope(inner);
    const plain = terms.filter((term) => !hasSubquery(term)).map((term) => resolveCondition(term, scope, clause));
    this.node = filter(this.node, plain);
    for (const term of terms.filter(hasSubquery)) {
      const isNegated = term.kind === 'call' && term.name === 'NOT';
      const test = isNegated ? term.args[0] : term;
      if (test.kind === 'subquery' && test.form !== 'scalar') {
        const query = this.#bind(test, scope);
        const comparisons = this.#comparisons(test, query, scope);
        this.#join(isNegated ? 'anti' : 'semi', test, query, isNegated ? comparisons.map(this.#mayHold) : comparisons);
      } else {
        const condition = resolveCondition(term, scope, clause);
        this.node = filter(this.node, [condition]);
      }
    }
  }

  #bind(node: Subquery, outer: Scope): BoundQuery {
    this.#context.tables.count(node.at);
    const query = this.#context.subquery(node.query, { ...this.#context, outer });
    const width = node.form === 'in' ? node.operands.length : 1;
    if (node.form !== 'exists' && query.width !== width) {
      throw invalid(
        `This subquery must give ${width === 1 ? 'one column' : `${width} columns`}, but gives ${query.width}.`,
        node.at,
      );
    }
    if (node.form !== 'scalar' && query.whenEmpty) {
      throw unsupported(
        'IN or EXISTS on a correlated aggregate without GROUP BY',
        node.at,
        'Compare with the subquery instead.',
      );
    }
    return query;
  }

  #comparisons({ operands, comparison = '=', at }: Subquery, { node }: BoundQuery, scope: Scope): Expr[] {
    return operands.map((operand, i) =>
      applyFunction(comparison, [resolve(operand, scope), column(i, node.fields[i].type, 1)], scope.session, at),
    );
  }

  /** True for a comparison with NULL too. */
  readonly #mayHold = (comparison: Expr): Expr =>
    comparison.type.nullable ? applyFunction('IS NOT FALSE', [comparison], this.#context.session) : comparison;

  /** Gives the position of the first column that the join adds. */
  #join(type: JoinType, { at }: Subquery, query: BoundQuery, conditions: readonly Expr[]): number {
    const left = this.node;
    this.node = joinOn({ type, left, right: query.node, conditions: [...query.correlation, ...conditions], at });
    return left.fields.length;
  }

  #column(index: number): Expr {
    return column(index, this.node.fields[index].type);
  }

  #valueOf(node: Subquery, scope: Scope): Expr {
    const { session } = scope;
    const query = this.#bind(node, scope);
    if (node.form === 'scalar') {
      const isOneRow = query.whenEmpty !== undefined || traitsOf(query.node).keys.some((key) => key.length === 0);
      const value = this.#column(this.#join(isOneRow ? 'left' : 'single', node, query, []));
      if (!query.whenEmpty) return value;
      const otherwise = mapColumns(query.whenEmpty[0], (it) => literal(null, it.type));
      return applyFunction('CASE', [this.#column(this.node.fields.length - 1), value, otherwise], session, node.at);
    }
    const comparisons = this.#comparisons(node, query, scope);
    const isFound = this.#column(this.#join('mark', node, query, comparisons));
    if (comparisons.every((it) => !it.type.nullable)) return isFound;
    const isPossible = this.#column(this.#join('mark', node, this.#bind(node, scope), comparisons.map(this.#mayHold)));
    const [yes, unknown, no] = [true, null, false].map((value) => literal(value, BOOLEAN));
    return applyFunction('CASE', [isFound, yes, isPossible, unknown, no], session, node.at);
  }
}
