import { methodOf, optionalMethodOf } from '../functions/bind-function.js';
import type { BroadcastProcessFunction, KeyedBroadcastProcessFunction } from '../functions/process-functions.js';
import type { Methods } from '../functions/rich-function.js';
import { functionSignature } from '../graph/signature.js';
import { ProcessOperator, type ProcessSpec } from '../operators/process-operator.js';
import type { DataStream } from './data-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';

/** A stream that every subtask gets whole. Pass it to another stream's `connect`. */
export class BroadcastStream<T> {
  /** Carries `T` for type inference; there is no such value. */
  declare readonly recordType?: T;
  /** @internal */
  readonly input: DataStream<T>;
  /** @internal */
  readonly stateNames: readonly string[];

  /** @internal */
  constructor(input: DataStream<T>, stateNames: readonly string[]) {
    this.input = input;
    this.stateNames = stateNames;
  }
}

export interface KeyedBroadcastConnectedStream<T, B, K> {
  process<R>(fn: Methods<KeyedBroadcastProcessFunction<K, T, B, R>>): SingleOutputStreamOperator<R>;
}

export class BroadcastConnectedStream<T, B> {
  readonly #main: DataStream<T>;
  readonly #broadcast: BroadcastStream<B>;

  /** @internal */
  constructor(main: DataStream<T>, broadcast: BroadcastStream<B>) {
    this.#main = main;
    this.#broadcast = broadcast;
  }

  process<R>(fn: Methods<BroadcastProcessFunction<T, B, R>>): SingleOutputStreamOperator<R> {
    const where = 'process() of a broadcast stream';
    const spec: ProcessSpec = {
      fn,
      handlers: [methodOf(fn, 'processElement', where), methodOf(fn, 'processBroadcastElement', where)],
      keys: [this.#main.keyOf],
      onTimer: optionalMethodOf(fn, 'onTimer'),
      broadcastStates: this.#broadcast.stateNames,
    };
    const inputs = [this.#main.edges, this.#broadcast.input.routed({ kind: 'broadcast' })];
    return this.#main.context.add({
      kind: 'broadcastProcess',
      signature: functionSignature(fn, { keyedState: this.#main.keyOf !== undefined, broadcastState: true }),
      code: [fn, this.#main.keyOf],
      inputs,
      create: (context) => new ProcessOperator(context, spec),
    });
  }
}
