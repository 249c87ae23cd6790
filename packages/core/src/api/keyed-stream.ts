import { type Ranking, type Score, type TopN, TopNAggregate, type TopNOptions } from '../aggregates/top-n.js';
import type { ReduceFunction } from '../base/aggregate-function.js';
import { ConfigurationError, coreError } from '../base/errors.js';
import { checkFunction, methodOf, optionalMethodOf, refusePromise } from '../functions/bind-function.js';
import type { KeyedProcessContext, KeyedProcessFunction } from '../functions/process-functions.js';
import type { Methods } from '../functions/rich-function.js';
import type { Collector, Emitted } from '../functions/transform-functions.js';
import type { Edge } from '../graph/job-graph.js';
import type { Key } from '../keys/key.js';
import type { KeySelector } from '../operators/function-operator.js';
import { ValueStateDescriptor } from '../state/descriptors.js';
import type { WindowAssigner } from '../windowing/assigners/window-assigner.js';
import type { BroadcastConnectedStream, BroadcastStream, KeyedBroadcastConnectedStream } from './broadcast-stream.js';
import type { ConnectedStreams, KeyedConnectedStreams } from './connected-streams.js';
import { DataStream } from './data-stream.js';
import {
  type Comparable,
  describeReducer,
  extremeBy,
  extremeOf,
  type FieldOf,
  type Summable,
  sumOf,
} from './field-reducers.js';
import { IntervalJoin } from './interval-join.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';
import type { StreamContext } from './stream-context.js';
import { countWindowed, WindowedStream } from './windowed-stream.js';

/** Flink's reducers often add to their first argument, which here would change the results already emitted. */
function shallowCopy<T>(record: T): T {
  if (Array.isArray(record)) return record.slice() as T;
  return record?.constructor === Object ? { ...record } : record;
}

/** A stream divided by a key `K`. The next operator has state and timers for each key. */
export class KeyedStream<T, K extends Key> extends DataStream<T> {
  readonly #keyOf: KeySelector<T>;

  /** @internal */
  constructor(context: StreamContext, edges: readonly Edge[], keyOf: KeySelector<T>) {
    super(context, edges);
    this.#keyOf = keyOf;
  }

  /** @internal */
  override get keyOf(): KeySelector<T> {
    return this.#keyOf;
  }

  override process<R>(
    fn:
      | ((value: T, context: KeyedProcessContext<K>, out: Collector<R>) => Emitted<R>)
      | Methods<KeyedProcessFunction<K, T, R>>,
  ): SingleOutputStreamOperator<R> {
    return this.handle('process', fn, methodOf(fn, 'processElement', 'process()'), optionalMethodOf(fn, 'onTimer'));
  }

  override connect<B>(
    other: BroadcastStream<B>,
  ): KeyedBroadcastConnectedStream<T, B, K> & BroadcastConnectedStream<T, B>;
  override connect<B>(other: KeyedStream<B, K>): KeyedConnectedStreams<T, B, K> & ConnectedStreams<T, B>;
  override connect<B, L extends Key>(
    other: KeyedStream<B, L>,
  ): KeyedConnectedStreams<T, B, K | L> & ConnectedStreams<T, B>;
  override connect<B>(other: DataStream<B>): ConnectedStreams<T, B>;
  override connect<B>(other: DataStream<B> | BroadcastStream<B>): unknown {
    return super.connect(other as DataStream<B>);
  }

  window(assigner: WindowAssigner<T>): WindowedStream<T, K> {
    return new WindowedStream(this, assigner);
  }

  /** Fires at every `size` records, or with a `slide`, over the last `size` at every `slide`. */
  countWindow(size: number, slide?: number): WindowedStream<T, K> {
    return countWindowed<T, WindowedStream<T, K>>((assigner) => this.window(assigner), size, slide);
  }

  /** Pairs records of the same key whose timestamps are close. */
  intervalJoin<B>(other: KeyedStream<B, K>): IntervalJoin<T, B> {
    if (this.sibling(other, 'intervalJoin()') instanceof KeyedStream) return new IntervalJoin(this, other);
    throw new ConfigurationError('intervalJoin() takes a keyed stream. Call keyBy() on both sides.');
  }

  /** Emits the key's reduced record so far, for each record. */
  reduce(fn: ReduceFunction<T>): SingleOutputStreamOperator<T> {
    return this.#reduce(checkFunction(fn, 'reduce()'), 'reduce');
  }

  #reduce(fn: ReduceFunction<T>, name: string): SingleOutputStreamOperator<T> {
    const descriptor = new ValueStateDescriptor<T>('reduced');
    const { description, code } = describeReducer(fn);
    const signature = { kind: 'reduction', fixed: { function: description } };
    return this.handle<T>('reduce', fn, (value, context, out) => {
      const state = context.getPartitionedState(descriptor);
      const before = state.value();
      const reduced = before === undefined ? value : refusePromise(fn(shallowCopy(before), value));
      if (reduced === undefined)
        throw coreError('INVALID_RESULT', 'The reduce function returned undefined. It must return the new value.');
      state.update(reduced);
      out.collect(reduced);
    }).describe({ name, signature, code: [code, this.#keyOf] });
  }

  /**
   * Emits the key's `count` best records each time that they change.
   *
   * @example
   * scores.keyBy((score) => score.game).topN(10, (score) => score.points, { idOf: (score) => score.player });
   */
  topN<RowKey = K>(
    count: number,
    scoreOf: (record: T) => Score,
    options?: TopNOptions<T>,
  ): SingleOutputStreamOperator<TopN<NoInfer<RowKey>, T>> {
    const best = new TopNAggregate(count, scoreOf, options);
    const descriptor = new ValueStateDescriptor<Ranking<T>>('ranking');
    const signature = { kind: 'reduction', fixed: { function: best.description } };
    return this.handle<TopN<RowKey, T>>('topN', best, (record, context, out) => {
      const state = context.getPartitionedState(descriptor);
      const ranking = state.value() ?? best.createAccumulator();
      if (best.offer(record, ranking)) out.collect({ key: context.getCurrentKey(), top: best.getResult(ranking) });
      state.update(ranking);
    }).describe({ signature, code: [scoreOf, this.#keyOf] });
  }

  sum(field?: FieldOf<T, Summable>): SingleOutputStreamOperator<T> {
    return this.#reduce(sumOf(field), 'sum');
  }

  min(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T> {
    return this.#reduce(extremeOf('min', field), 'min');
  }

  max(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T> {
    return this.#reduce(extremeOf('max', field), 'max');
  }

  minBy(field?: FieldOf<T, Comparable>, first = true): SingleOutputStreamOperator<T> {
    return this.#reduce(extremeBy('min', field, first), 'minBy');
  }

  maxBy(field?: FieldOf<T, Comparable>, first = true): SingleOutputStreamOperator<T> {
    return this.#reduce(extremeBy('max', field, first), 'maxBy');
  }
}
