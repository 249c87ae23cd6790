import type { Collector } from '../functions/transform-functions.js';
import type { TimeDomain } from '../time/timer-service.js';
import type { Batch } from './batch.js';
import { FunctionOperator, type KeySelector } from './function-operator.js';
import type { OperatorContext } from './operator.js';
import { ProcessContextImpl } from './process-context.js';

export type ProcessHandler<T = never> = (value: T, context: ProcessContextImpl, out: Collector<unknown>) => unknown;

export interface ProcessSpec {
  /** Has the life cycle. */
  readonly fn: object;
  /** One for each input. */
  readonly handlers: readonly ProcessHandler[];
  /** One for each input that is keyed. */
  readonly keys: readonly (KeySelector | undefined)[];
  readonly onTimer?: ProcessHandler<number>;
  readonly broadcastStates?: readonly string[];
}

/** The general operator: one or two inputs, keyed or not, with state, timers and side outputs. */
export class ProcessOperator extends FunctionOperator {
  readonly #spec: ProcessSpec;
  readonly #context: ProcessContextImpl;

  constructor(context: OperatorContext, spec: ProcessSpec) {
    super(context, spec.fn, spec.keys[0] !== undefined);
    this.#spec = spec;
    this.#context = new ProcessContextImpl({
      store: this.store,
      keyedState: this.keyedState,
      operatorState: this.operatorState,
      collector: this.collector,
      broadcastStates: spec.broadcastStates ?? [],
      time: context.time,
      hasOnTimer: spec.onTimer !== undefined,
      watermark: () => this.watermark,
    });
  }

  protected processRecords({ values, timestamps, size }: Batch, from: number, to: number, input: number): void {
    const { store, collector } = this;
    const context = this.#context;
    const handle = this.#spec.handlers[input];
    const keyOf = this.#spec.keys[input];
    let i = from;
    try {
      for (; i < to; i++) {
        const value = values[i] as never;
        if (keyOf) {
          if (i >= this.prefetchedUpTo) this.prefetchedUpTo = store.prefetch(values as never[], i, size, keyOf);
          store.select(keyOf(value));
        }
        context.time = timestamps[i];
        collector.timestamp = timestamps[i];
        collector.drain(handle(value, context, collector));
        if (keyOf) store.release();
      }
    } catch (error) {
      throw this.failure(error, { record: values[i] });
    }
  }

  protected override onTimer(time: number, domain: TimeDomain): void {
    this.#context.time = time;
    this.#context.domain = domain;
    this.collector.timestamp = domain === 'event' ? time : Number.NaN;
    this.collector.drain(this.#spec.onTimer?.(time, this.#context, this.collector));
  }
}
