import { ConfigurationError } from '../base/errors.js';
import { methodOf, optionalMethodOf, refusePromise } from '../functions/bind-function.js';
import type { CoProcessFunction, KeyedCoProcessFunction } from '../functions/process-functions.js';
import type { Methods } from '../functions/rich-function.js';
import type { Collector, RichCoFlatMapFunction, RichCoMapFunction } from '../functions/transform-functions.js';
import { functionSignature } from '../graph/signature.js';
import type { Key } from '../keys/key.js';
import { type ProcessHandler, ProcessOperator } from '../operators/process-operator.js';
import type { DataStream } from './data-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';

/** Two keyed streams on their way into one operator, which has one state and one set of timers for each key. */
export interface KeyedConnectedStreams<A, B, K> extends Pick<ConnectedStreams<A, B>, 'map' | 'flatMap'> {
  process<R>(fn: Methods<KeyedCoProcessFunction<K, A, B, R>>): SingleOutputStreamOperator<R>;
}

/** Two streams on their way into one operator. Its watermark is the lower of theirs. */
export class ConnectedStreams<A, B> {
  readonly #first: DataStream<A>;
  readonly #second: DataStream<B>;

  /** @internal */
  constructor(first: DataStream<A>, second: DataStream<B>) {
    this.#first = first;
    this.#second = second;
  }

  keyBy<K extends Key>(firstKey: (value: A) => K, secondKey: (value: B) => K): KeyedConnectedStreams<A, B, K> {
    return this.#first.keyBy(firstKey).connect(this.#second.keyBy(secondKey));
  }

  map<R>(fn: Methods<RichCoMapFunction<A, B, R>>): SingleOutputStreamOperator<R> {
    return this.#add('coMap', fn, (input) => {
      const map = methodOf<(value: unknown) => R>(fn, `map${input}`, 'map() of connected streams');
      return (value, _, out) => out.collect(refusePromise(map(value)));
    });
  }

  flatMap<R>(fn: Methods<RichCoFlatMapFunction<A, B, R>>): SingleOutputStreamOperator<R> {
    return this.#add('coFlatMap', fn, (input) => {
      const flatMap = methodOf<(value: unknown, out: Collector<unknown>) => unknown>(
        fn,
        `flatMap${input}`,
        'flatMap() of connected streams',
      );
      return (value, _, out) => flatMap(value, out);
    });
  }

  process<R>(fn: Methods<CoProcessFunction<A, B, R>>): SingleOutputStreamOperator<R> {
    return this.#add('coProcess', fn, (input) =>
      methodOf(fn, `processElement${input}`, 'process() of connected streams'),
    );
  }

  #add<R>(kind: string, fn: object, handlerOf: (input: 1 | 2) => ProcessHandler): SingleOutputStreamOperator<R> {
    const [first, second] = [this.#first, this.#second];
    if (!first.keyOf !== !second.keyOf) {
      throw new ConfigurationError(
        'Only one of two connected streams is keyed. Call keyBy() on both, or broadcast() the other.',
      );
    }
    const spec = {
      fn,
      handlers: [handlerOf(1), handlerOf(2)],
      keys: [first.keyOf, second.keyOf],
      onTimer: optionalMethodOf<ProcessHandler<number>>(fn, 'onTimer'),
    };
    return first.context.add({
      kind,
      signature: functionSignature(fn, { keyedState: first.keyOf !== undefined }),
      code: [fn, first.keyOf, second.keyOf],
      inputs: [first.edges, second.edges],
      create: (context) => new ProcessOperator(context, spec),
    });
  }
}
