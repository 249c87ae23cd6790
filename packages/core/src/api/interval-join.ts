import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError } from '../base/errors.js';
import type { OutputTag } from '../base/output-tag.js';
import { methodOf } from '../functions/bind-function.js';
import type { JoinContext, ProcessJoinFunction } from '../functions/process-functions.js';
import type { Methods } from '../functions/rich-function.js';
import type { Collector, Emitted } from '../functions/transform-functions.js';
import { durationText } from '../graph/signature.js';
import type { Key } from '../keys/key.js';
import { IntervalJoinOperator, type IntervalJoinSpec } from '../operators/interval-join-operator.js';
import type { KeyedStream } from './keyed-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';

/** An event-time join of two keyed streams, being set up. */
export class IntervalJoin<A, B> {
  readonly #left: KeyedStream<A, Key>;
  readonly #right: KeyedStream<B, Key>;
  #bounds: readonly [number, number] | undefined;
  readonly #excluded = [0, 0];
  readonly #lateTags: (OutputTag<unknown> | undefined)[] = [];

  /** @internal */
  constructor(left: KeyedStream<A, Key>, right: KeyedStream<B, Key>) {
    this.#left = left;
    this.#right = right;
  }

  /** A pair joins if `left + lower <= right <= left + upper`, by their timestamps. */
  between(lower: Duration, upper: Duration): this {
    this.#bounds = [
      toMillis(lower, 'The lower bound of between()', -Infinity),
      toMillis(upper, 'The upper bound of between()', -Infinity),
    ];
    return this;
  }

  lowerBoundExclusive(): this {
    this.#excluded[0] = 1;
    return this;
  }

  upperBoundExclusive(): this {
    this.#excluded[1] = 1;
    return this;
  }

  sideOutputLeftLateData(tag: OutputTag<A>): this {
    this.#lateTags[0] = tag;
    return this;
  }

  sideOutputRightLateData(tag: OutputTag<B>): this {
    this.#lateTags[1] = tag;
    return this;
  }

  process<R>(
    fn:
      | ((left: A, right: B, context: JoinContext, out: Collector<R>) => Emitted<R>)
      | Methods<ProcessJoinFunction<A, B, R>>,
  ): SingleOutputStreamOperator<R> {
    if (!this.#bounds)
      throw new ConfigurationError('An interval join needs bounds. Call between(lower, upper) before process().');
    const [lower, upper] = this.#bounds;
    if (lower > upper) {
      throw new ConfigurationError(
        `The lower bound of an interval join (${lower} ms) is above its upper bound (${upper} ms). Swap them.`,
      );
    }
    const spec: IntervalJoinSpec = {
      fn,
      join: methodOf(fn, 'processElement', 'process() of an interval join'),
      keys: [this.#left.keyOf, this.#right.keyOf],
      lower: lower + this.#excluded[0],
      upper: upper - this.#excluded[1],
      lateTags: [...this.#lateTags],
    };
    const inputs = [this.#left.edges, this.#right.edges];
    return this.#left.context.add({
      kind: 'intervalJoin',
      signature: {
        kind: 'interval join',
        fixed: { bounds: `${durationText(spec.lower)} to ${durationText(spec.upper)}` },
      },
      code: [fn, ...spec.keys],
      inputs,
      create: (context) => new IntervalJoinOperator(context, spec),
    });
  }
}
