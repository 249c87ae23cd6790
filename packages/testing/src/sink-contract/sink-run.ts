import type {
  CheckpointedFunction,
  CheckpointListener,
  Clock,
  JobLease,
  ListState,
  RichSinkFunction,
  RuntimeContext,
  SinkContext,
} from '@millrace/core';
import { bindRuntimeContext, MetricRegistry, Serializer, systemClock } from '@millrace/core/internal';

/** One subtask's operator state, encoded as a checkpoint would. */
export type SubtaskState = ReadonlyMap<string, readonly Uint8Array[]>;

export interface RunOptions {
  /** The state of every subtask of an earlier run. */
  readonly restore?: readonly SubtaskState[];
  readonly subtaskIndex?: number;
  readonly parallelism?: number;
  readonly lease?: JobLease;
}

const serializer = new Serializer([]);
const RECORD_CONTEXT: SinkContext = {
  timestamp: () => undefined,
  currentWatermark: () => -Infinity,
  currentProcessingTime: () => systemClock.now(),
};

function noKeyedState(): never {
  throw new Error('The sink contract suite runs a sink without keyBy(), so there is no keyed state.');
}

/** Calls one subtask of a sink as the engine does, in real time, with each step of a checkpoint under control. */
export class SinkRun<T> {
  readonly sink: RichSinkFunction<T> & Partial<CheckpointedFunction & CheckpointListener>;
  readonly metrics = new MetricRegistry();
  /** The timers that the sink has set on its clock and not cancelled. Calling one fires it ahead of its time. */
  readonly timers = new Set<() => void>();
  readonly #options: RunOptions;
  readonly #lists = new Map<string, unknown[]>();
  readonly #ended = new AbortController();
  #failure: { readonly error: unknown } | undefined;

  constructor(sink: RichSinkFunction<T>, options: RunOptions) {
    this.sink = sink;
    this.#options = options;
  }

  async open(): Promise<void> {
    const { restore, subtaskIndex = 0, parallelism = 1, lease } = this.#options;
    const context: RuntimeContext = {
      jobName: 'sink-contract',
      operatorName: 'sink',
      subtaskIndex,
      parallelism,
      attemptNumber: 0,
      checkpointingEnabled: true,
      lease,
      metrics: this.metrics.group('sink'),
      clock: this.#clock(),
      logger: { info: () => {}, warn: () => {} },
      signal: this.#ended.signal,
      fail: (error) => {
        this.#failure ??= { error };
        this.#ended.abort();
      },
      getState: noKeyedState,
      getListState: noKeyedState,
      getMapState: noKeyedState,
      getReducingState: noKeyedState,
      getAggregatingState: noKeyedState,
    };
    bindRuntimeContext(this.sink, context);
    const all = (name: string) => restore?.flatMap((state) => state.get(name) ?? []) ?? [];
    const own = (name: string) =>
      restore?.length === parallelism
        ? (restore[subtaskIndex].get(name) ?? [])
        : all(name).filter((_, i) => i % parallelism === subtaskIndex);
    await this.sink.initializeState?.({
      isRestored: restore !== undefined,
      checkpointFollowsFinish: true,
      operatorState: {
        getListState: ({ name }) => this.#list(name, own(name)),
        getUnionListState: ({ name }) => this.#list(name, all(name)),
      },
    });
    await this.#call(() => this.sink.open?.(context));
  }

  send(records: readonly T[]): Promise<void> {
    return this.#call(async () => {
      for (const record of records) await this.sink.invoke(record, RECORD_CONTEXT);
    });
  }

  /** The first half of a checkpoint. */
  async snapshot(checkpointId: number): Promise<SubtaskState> {
    await this.#call(() => this.sink.snapshotState?.({ checkpointId }));
    return new Map(Array.from(this.#lists, ([name, list]) => [name, list.map((value) => serializer.encode(value))]));
  }

  async checkpoint(checkpointId: number): Promise<SubtaskState> {
    const state = await this.snapshot(checkpointId);
    await this.#call(() => this.sink.notifyCheckpointComplete?.(checkpointId));
    return state;
  }

  finish(): Promise<void> {
    return this.#call(() => this.sink.finish?.());
  }

  /** The end of input: `finish`, a last checkpoint and `close`. */
  async end(checkpointId: number): Promise<void> {
    await this.finish();
    await this.checkpoint(checkpointId);
    await this.close();
  }

  /** Without `finish` before it, this is how a job that failed ends. */
  async close(): Promise<void> {
    this.#ended.abort();
    await this.sink.close?.();
  }

  /** A failure that the sink reported to its context outranks what the call returned or threw. */
  async #call(step: () => void | Promise<void>): Promise<void> {
    try {
      if (!this.#failure) await step();
    } catch (error) {
      this.#failure ??= { error };
    }
    if (this.#failure) throw this.#failure.error;
  }

  #list<E>(name: string, restored: readonly Uint8Array[]): ListState<E> {
    const list = (this.#lists.get(name) ?? restored.map((bytes) => serializer.decode(bytes))) as E[];
    this.#lists.set(name, list);
    const addAll = (values: Iterable<E>): void => {
      for (const value of [...values]) list.push(value);
    };
    return {
      get: () => [...list],
      add: (value) => addAll([value]),
      addAll,
      clear: () => void list.splice(0),
      update(values) {
        list.length = 0;
        addAll(values);
      },
    };
  }

  #clock(): Clock {
    return {
      now: systemClock.now,
      schedule: (delayMs, callback) => {
        const cancel = (): void => {
          this.timers.delete(fire);
          cancelTimeout();
        };
        const fire = (): void => {
          cancel();
          callback();
        };
        const cancelTimeout = systemClock.schedule(delayMs, fire);
        this.timers.add(fire);
        return cancel;
      },
    };
  }
}
