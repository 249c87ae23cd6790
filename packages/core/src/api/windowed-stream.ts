import {
  type AggregateFields,
  type AggregateOptions,
  type AggregateRow,
  isFields,
  readAggregation,
} from '../aggregates/fields.js';
import type { Score, TopNOptions, WindowTopN } from '../aggregates/top-n.js';
import type { AggregateFunction, ReduceFunction } from '../base/aggregate-function.js';
import { ConfigurationError } from '../base/errors.js';
import { checkInteger } from '../base/options.js';
import { checkFunction, methodOf } from '../functions/bind-function.js';
import type { Methods } from '../functions/rich-function.js';
import type { Collector, Emitted } from '../functions/transform-functions.js';
import type { ProcessAllWindowFunction, ProcessWindowFunction, WindowContext } from '../functions/window-functions.js';
import type { TimeWindow } from '../time/window.js';
import { GlobalWindows } from '../windowing/assigners/global-windows.js';
import type { WindowAssigner } from '../windowing/assigners/window-assigner.js';
import { CountEvictor } from '../windowing/evictors/evictors.js';
import { CountTrigger } from '../windowing/triggers/count-trigger.js';
import { PurgingTrigger } from '../windowing/triggers/purging-trigger.js';
import { listContents } from '../windowing/window-contents.js';
import { addAggregation } from './built-in-aggregation.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';
import { ALL_RECORDS, addWindowOperator, WindowBuilder, type WindowFunction } from './window-builder.js';

type KeyedFunction<T, R, K> =
  | ((key: K, context: WindowContext, elements: readonly T[], out: Collector<R>) => Emitted<R>)
  | Methods<ProcessWindowFunction<T, R, K>>;

type AllFunction<T, R> =
  | ((context: WindowContext, elements: readonly T[], out: Collector<R>) => Emitted<R>)
  | Methods<ProcessAllWindowFunction<T, R>>;

/**
 * The second branch matches nothing. A lambda's parameter gets its type from the first overload that is tried, so that
 * one must know what the selectors in `{ uv: countDistinct((click) => click.userId) }` take.
 */
type OneAggregate<T, A, V> = AggregateFunction<T, A, V> | (AggregateFields<T> & { readonly [Symbol.species]: never });

type Aggregates<T> = AggregateFunction<T, unknown, unknown> | AggregateFields<T>;

function keyed(fn: object): WindowFunction {
  return { fn, process: methodOf(fn, 'process', 'A window') };
}

function unkeyed(fn: object): WindowFunction {
  const process = methodOf<(...args: unknown[]) => unknown>(fn, 'process', 'A window');
  return { fn, process: (_key, context, elements, out) => process(context, elements, out) };
}

/** The windows of a keyed stream, waiting for their function. */
export class WindowedStream<T, K> extends WindowBuilder<T> {
  /** Keeps one record for each window. `then` gets it as the only element. */
  reduce(reduce: ReduceFunction<T>): SingleOutputStreamOperator<T>;
  reduce<R>(reduce: ReduceFunction<T>, then: KeyedFunction<T, R, K>): SingleOutputStreamOperator<R>;
  reduce<R>(reduce: ReduceFunction<T>, then?: object): SingleOutputStreamOperator<R> {
    return this.reduceWith(reduce, then && keyed(then));
  }

  /** Keeps one accumulator for each window. `then` gets its result as the only element. */
  aggregate<A, V>(aggregate: OneAggregate<T, A, V>): SingleOutputStreamOperator<V>;
  aggregate<A, V, R>(aggregate: OneAggregate<T, A, V>, then: KeyedFunction<V, R, K>): SingleOutputStreamOperator<R>;
  /** Emits a row for each key and window, such as `{ key, window, final, pv }` for `{ pv: count() }`. */
  aggregate<F extends AggregateFields<T>, Rollup extends boolean = false, RowKey = K>(
    fields: F,
    options?: AggregateOptions<K, Rollup>,
  ): SingleOutputStreamOperator<AggregateRow<NoInfer<RowKey> | (Rollup extends true ? null : never), F>>;
  aggregate<R>(aggregate: Aggregates<T>, then?: object): SingleOutputStreamOperator<R> {
    if (isFields(aggregate)) return addAggregation(this.input, readAggregation(this.spec, aggregate, then));
    return this.aggregateWith(aggregate, then && keyed(then));
  }

  /**
   * Emits the `count` best records of each key and window. It keeps only those, unless `idOf` is given.
   *
   * @example
   * sales.keyBy((sale) => sale.shop).window(TumblingEventTimeWindows.of('1h')).topN(3, (sale) => sale.amount);
   */
  topN<RowKey = K>(
    count: number,
    scoreOf: (record: T) => Score,
    options?: TopNOptions<T>,
  ): SingleOutputStreamOperator<WindowTopN<NoInfer<RowKey>, T>> {
    return this.topNWith(true, count, scoreOf, options);
  }

  /** Keeps every record, and gives the function all of them at each firing. */
  process<R>(fn: KeyedFunction<T, R, K>): SingleOutputStreamOperator<R> {
    return addWindowOperator(this.input, this.spec, listContents(), ALL_RECORDS, keyed(fn));
  }

  /** `process` with only the window for a context. */
  apply<R>(
    fn: (key: K, window: TimeWindow, elements: readonly T[], out: Collector<R>) => Emitted<R>,
  ): SingleOutputStreamOperator<R> {
    checkFunction(fn, 'apply()');
    return this.process<R>((key, context, elements, out) => fn(key, context.window(), elements, out));
  }
}

/** The windows of a whole stream. Its methods are those of `WindowedStream`, without the key. */
export class AllWindowedStream<T> extends WindowBuilder<T> {
  reduce(reduce: ReduceFunction<T>): SingleOutputStreamOperator<T>;
  reduce<R>(reduce: ReduceFunction<T>, then: AllFunction<T, R>): SingleOutputStreamOperator<R>;
  reduce<R>(reduce: ReduceFunction<T>, then?: object): SingleOutputStreamOperator<R> {
    return this.reduceWith(reduce, then && unkeyed(then));
  }

  aggregate<A, V>(aggregate: OneAggregate<T, A, V>): SingleOutputStreamOperator<V>;
  aggregate<A, V, R>(aggregate: OneAggregate<T, A, V>, then: AllFunction<V, R>): SingleOutputStreamOperator<R>;
  /** Emits a row for each window, whose `key` is null. */
  aggregate<F extends AggregateFields<T>>(fields: F): SingleOutputStreamOperator<AggregateRow<null, F>>;
  aggregate<R>(aggregate: Aggregates<T>, then?: object): SingleOutputStreamOperator<R> {
    if (!isFields(aggregate)) return this.aggregateWith(aggregate, then && unkeyed(then));
    if (then) throw new ConfigurationError('After windowAll(), aggregate() takes named aggregates and nothing more.');
    return addAggregation(this.input, { ...readAggregation(this.spec, aggregate), isUnkeyed: true });
  }

  /** Emits the `count` best records of each window, with `key: null`. */
  topN(
    count: number,
    scoreOf: (record: T) => Score,
    options?: TopNOptions<T>,
  ): SingleOutputStreamOperator<WindowTopN<null, T>> {
    return this.topNWith(false, count, scoreOf, options);
  }

  process<R>(fn: AllFunction<T, R>): SingleOutputStreamOperator<R> {
    return addWindowOperator(this.input, this.spec, listContents(), ALL_RECORDS, unkeyed(fn));
  }

  apply<R>(
    fn: (window: TimeWindow, elements: readonly T[], out: Collector<R>) => Emitted<R>,
  ): SingleOutputStreamOperator<R> {
    checkFunction(fn, 'apply()');
    return this.process<R>((context, elements, out) => fn(context.window(), elements, out));
  }
}

export function countWindowed<T, W extends WindowBuilder<T>>(
  window: (assigner: WindowAssigner) => W,
  size: number,
  slide: number | undefined,
): W {
  const windows = window(GlobalWindows.create());
  checkInteger('The size of a count window', size);
  windows.describeAsCountWindows(`${size} records${slide === undefined ? '' : `, sliding by ${slide}`}`);
  if (slide === undefined) return windows.trigger(PurgingTrigger.of(CountTrigger.of(size)));
  return windows
    .evictor(CountEvictor.of(size))
    .trigger(CountTrigger.of(checkInteger('The slide of a count window', slide)));
}
