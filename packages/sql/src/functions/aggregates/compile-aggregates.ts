import { CodeWriter } from '../../expressions/compile.js';
import { invalid } from '../../syntax/sql-error.js';
import type { Row, Value } from '../../types/value.js';
import type { Accumulator } from './accumulator.js';
import type { AggregateCall } from './resolve-aggregate.js';

/** The state of each aggregate in turn. It is plain data, as long as users' accumulators are. */
export type AggregateState = unknown[];

/** Several aggregates over the same rows. The methods change `state` in place. */
export interface CompiledAggregates {
  readonly canRetract: boolean;
  readonly canMerge: boolean;
  create(): AggregateState;
  add(state: AggregateState, row: Row): void;
  retract(state: AggregateState, row: Row): void;
  /** Adds the rows of `other` as later ones, and leaves `other` as it is. */
  merge(state: AggregateState, other: AggregateState): void;
  results(state: AggregateState): Value[];
}

/** The statement that folds `row0` into the accumulator at `place`. */
function updateStatement(
  writer: CodeWriter,
  { args: [arg], filter, keepsNulls }: AggregateCall,
  method: unknown,
  place: string,
): string {
  const value = writer.variable();
  const read = `${value} = ${arg ? writer.expression(arg) : 'true'};`;
  const update = `${place} = ${writer.constant(method)}(${place}, ${value});`;
  const step = `${read} ${keepsNulls ? '' : `if (${value} !== null)`} ${update}`;
  return filter ? `if (${writer.expression(filter)} === true) { ${step} }` : step;
}

function compileUpdate(
  calls: readonly AggregateCall[],
  accumulators: readonly Accumulator[],
  method: 'add' | 'retract',
): (state: AggregateState, row: Row) => void {
  const writer = new CodeWriter();
  const statements = calls.map((call, i) => updateStatement(writer, call, accumulators[i][method], `state[${i}]`));
  return writer.finish('state, row0', statements.join('\n'));
}

/** Adds a row to the state of one call, and gives the new state. */
export function compileAdd(call: AggregateCall, accumulator: Accumulator): (row: Row, state: unknown) => unknown {
  const writer = new CodeWriter();
  return writer.finish('row0, state', `${updateStatement(writer, call, accumulator.add, 'state')}\nreturn state;`);
}

/** With `retracts`, it refuses an aggregate that cannot take a row back. */
export function compileAggregates(
  calls: readonly AggregateCall[],
  { retracts }: { retracts: boolean },
): CompiledAggregates {
  const accumulators = calls.map((call) => call.accumulator(retracts));
  const lacking = (method: 'retract' | 'merge') => calls.find((_, i) => !accumulators[i][method]);
  const refuse = (method: 'retract' | 'merge', reason: string) => (): never => {
    throw invalid(`${lacking(method)?.name} has no ${method} method, which it needs here because ${reason}.`);
  };
  const cannotRetract = refuse('retract', 'rows are taken back, by an update or as they leave a window');
  const [canRetract, canMerge] = [!lacking('retract'), !lacking('merge')];
  if (retracts && !canRetract) cannotRetract();
  const merge = (state: AggregateState, other: AggregateState): void => {
    for (let i = 0; i < accumulators.length; i++) state[i] = accumulators[i].merge?.(state[i], other[i]);
  };
  return {
    canRetract,
    canMerge,
    create: () => accumulators.map((accumulator) => accumulator.create()),
    add: compileUpdate(calls, accumulators, 'add'),
    retract: canRetract ? compileUpdate(calls, accumulators, 'retract') : cannotRetract,
    merge: canMerge ? merge : refuse('merge', 'windows are merged'),
    results: (state) => accumulators.map((accumulator, i) => accumulator.result(state[i])),
  };
}
