import { BuiltInAggregate, kindOf } from '../aggregates/built-in-aggregate.js';
import { type Score, TopNAggregate, type TopNOptions, type WindowTopN } from '../aggregates/top-n.js';
import type { AggregateFunction, ReduceFunction } from '../base/aggregate-function.js';
import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import type { OutputTag } from '../base/output-tag.js';
import { checkFunction } from '../functions/bind-function.js';
import type { Key } from '../keys/key.js';
import { MergingWindowAssigner, WindowAssigner } from '../windowing/assigners/window-assigner.js';
import type { Evictor } from '../windowing/evictors/evictor.js';
import { Trigger } from '../windowing/triggers/trigger.js';
import {
  aggregatedContents,
  evictedContents,
  reducedContents,
  type WindowContents,
} from '../windowing/window-contents.js';
import { type WindowFunctionSpec, WindowOperator } from '../windowing/window-operator.js';
import { windowSignature } from '../windowing/window-signature.js';
import type { WindowSpec } from '../windowing/window-spec.js';
import { ContentsState } from '../windowing/window-state.js';
import {
  type Comparable,
  describeReducer,
  extremeBy,
  extremeOf,
  type FieldOf,
  type Summable,
  sumOf,
} from './field-reducers.js';
import type { KeyedStream } from './keyed-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';

export type WindowFunction = Omit<WindowFunctionSpec, 'createState'>;

const PASS_RESULT: WindowFunction = {
  fn: {},
  readsKey: false,
  process: (_key, _context, [result], out) => out.collect(result),
};

interface ContentsDescription {
  /** Such as `reduce`. */
  readonly description: string;
  readonly code?: object;
  readonly aggregateKind?: string;
}

export const ALL_RECORDS: ContentsDescription = { description: 'process' };

/** Adds the general window operator to the graph. */
export function addWindowOperator<T, R>(
  input: KeyedStream<T, Key>,
  spec: WindowSpec<T>,
  inner: WindowContents<T>,
  { description, code, aggregateKind }: ContentsDescription,
  fn: WindowFunction = PASS_RESULT,
): SingleOutputStreamOperator<R> {
  const contents: WindowContents<T> = spec.evictor ? evictedContents(inner, spec.evictor) : inner;
  const createState: WindowFunctionSpec<T>['createState'] = (environment) =>
    new ContentsState(environment, contents, spec.evictor !== undefined);
  const { version, migrate } = inner;
  const accumulators =
    aggregateKind === undefined ? undefined : { function: { kind: aggregateKind, version, migrate } };
  return input.transform('window', (context) => new WindowOperator(context, spec, { ...fn, createState }), {
    signature: windowSignature(spec, { fixed: { function: description }, accumulators }),
    code: [code, fn.fn, spec.keyOf],
  });
}

/** What keyed and unkeyed windows have in common: their settings, and the functions that need no key. */
export abstract class WindowBuilder<T> {
  /** @internal */
  protected readonly input: KeyedStream<T, Key>;
  /** @internal */
  protected spec: WindowSpec<T>;

  /** @internal */
  constructor(input: KeyedStream<T, Key>, assigner: WindowAssigner<T>) {
    if (!(assigner instanceof WindowAssigner)) {
      throw new ConfigurationError(
        `window() takes an assigner, such as TumblingEventTimeWindows.of('1m'), but got ${show(assigner)}.`,
      );
    }
    this.input = input;
    this.spec = {
      keyOf: input.keyOf,
      assigner,
      trigger: assigner.getDefaultTrigger(),
      evictor: undefined,
      allowedLateness: 0,
      lateTag: undefined,
    };
  }

  /** Replaces the assigner's default trigger. */
  trigger(trigger: Trigger<T>): this {
    if (!(trigger instanceof Trigger)) {
      throw new ConfigurationError(`trigger() takes a Trigger, such as CountTrigger.of(10), but got ${show(trigger)}.`);
    }
    if (this.spec.assigner instanceof MergingWindowAssigner && !trigger.canMerge()) {
      throw new ConfigurationError(
        `${trigger.constructor.name} cannot merge, which session windows need. Use a trigger whose canMerge() is true.`,
      );
    }
    return this.#set({ trigger });
  }

  evictor(evictor: Evictor<T>): this {
    if (!evictor?.evictBefore && !evictor?.evictAfter) {
      throw new ConfigurationError(
        `evictor() takes an object with evictBefore() or evictAfter(), but got ${show(evictor)}.`,
      );
    }
    return this.#set({ evictor });
  }

  /** Keeps an event-time window this long after it has closed. Each late record fires it again. */
  allowedLateness(lateness: Duration): this {
    return this.#set({ allowedLateness: toMillis(lateness, 'allowedLateness') });
  }

  /** Sends records that are too late to a side output. Otherwise they are dropped and counted. */
  sideOutputLateData(lateTag: OutputTag<T>): this {
    return this.#set({ lateTag });
  }

  sum(field?: FieldOf<T, Summable>): SingleOutputStreamOperator<T> {
    return this.reduceWith(sumOf(field));
  }

  min(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T> {
    return this.reduceWith(extremeOf('min', field));
  }

  max(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T> {
    return this.reduceWith(extremeOf('max', field));
  }

  minBy(field?: FieldOf<T, Comparable>, first = true): SingleOutputStreamOperator<T> {
    return this.reduceWith(extremeBy('min', field, first));
  }

  maxBy(field?: FieldOf<T, Comparable>, first = true): SingleOutputStreamOperator<T> {
    return this.reduceWith(extremeBy('max', field, first));
  }

  /** @internal */
  protected topNWith<K>(
    isKeyed: boolean,
    count: number,
    scoreOf: (record: T) => Score,
    options?: TopNOptions<T>,
  ): SingleOutputStreamOperator<WindowTopN<K, T>> {
    const best = new TopNAggregate(count, scoreOf, options);
    return addWindowOperator(
      this.input,
      this.spec,
      aggregatedContents(best) as WindowContents<T>,
      { description: best.description, code: scoreOf },
      {
        fn: {},
        process: (key, context, [top], out) =>
          out.collect({ key: isKeyed ? key : null, window: context.window(), top }),
      },
    );
  }

  /** @internal */
  protected reduceWith<R>(reduce: ReduceFunction<T>, fn?: WindowFunction): SingleOutputStreamOperator<R> {
    return addWindowOperator(
      this.input,
      this.spec,
      reducedContents(checkFunction(reduce, 'reduce()')),
      describeReducer(reduce),
      fn,
    );
  }

  /** @internal */
  protected aggregateWith<R>(
    aggregate: AggregateFunction<T, unknown, unknown>,
    fn?: WindowFunction,
  ): SingleOutputStreamOperator<R> {
    const merges = this.spec.assigner instanceof MergingWindowAssigner && !this.spec.evictor;
    const needed = ['createAccumulator', 'add', 'getResult', ...(merges ? (['merge'] as const) : [])] as const;
    const missing = needed.find((method) => typeof aggregate?.[method] !== 'function');
    if (missing)
      throw new ConfigurationError(
        `aggregate() needs a function with ${needed.join(', ')}, but ${missing}() is missing.`,
      );
    const code = aggregate instanceof BuiltInAggregate ? undefined : aggregate;
    const described = { description: 'aggregate', code, aggregateKind: kindOf(aggregate) };
    return addWindowOperator(this.input, this.spec, aggregatedContents(aggregate), described, fn);
  }

  /** @internal */
  describeAsCountWindows(countWindows: string): this {
    return this.#set({ countWindows });
  }

  #set(change: Partial<WindowSpec<T>>): this {
    this.spec = { ...this.spec, ...change };
    return this;
  }
}
