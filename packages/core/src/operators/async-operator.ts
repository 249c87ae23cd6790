import { Condition } from '../base/deferred.js';
import { coreError } from '../base/errors.js';
import { Queue } from '../base/queue.js';
import type { SectionChange, Sections, SnapshotRequest } from '../checkpoint/snapshot.js';
import { ListStateDescriptor } from '../state/descriptors.js';
import { AsyncCall, type AsyncSpec } from './async-call.js';
import type { Batch } from './batch.js';
import { FunctionOperator } from './function-operator.js';
import type { OperatorContext } from './operator.js';

const UNDER_WAY = new ListStateDescriptor<[value: unknown, timestamp: number]>('async-calls');

/** Runs many calls at once. A watermark waits for the records before it, and a snapshot keeps the unemitted ones. */
export class AsyncOperator extends FunctionOperator {
  /** They are time-outs, which may be what makes room. */
  override readonly timersWaitForRoom: boolean = false;
  readonly #spec: AsyncSpec;
  /** Calls, watermarks (numbers) and changes of idleness (booleans), in their order of arrival. */
  readonly #order = new Queue<AsyncCall | number | boolean>();
  readonly #waiting = new Queue<AsyncCall>();
  /** Calls that have begun and are not settled, oldest first. */
  readonly #running = new Set<AsyncCall>();
  #settled: AsyncCall[] = [];
  /** Calls that have begun and are not emitted. */
  #occupied = 0;
  readonly #progress = new Condition();

  constructor(context: OperatorContext, spec: AsyncSpec) {
    super(context, spec.fn, false);
    this.#spec = spec;
  }

  override async open(restored: Sections | undefined): Promise<void> {
    await super.open(restored);
    const state = this.operatorState.getListState(UNDER_WAY);
    for (const [value, timestamp] of state.get()) this.#accept(value, timestamp);
    state.clear();
  }

  override start(): void {
    this.#advance();
  }

  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    for (let i = from; i < to; i++) this.#accept(values[i], timestamps[i]);
  }

  protected override processWatermark(time: number): void {
    this.#order.push(time);
  }

  override processBatch(batch: Batch, input: number): void {
    super.processBatch(batch, input);
    this.#advance();
  }

  override setIdle(idle: boolean): void {
    this.#order.push(idle);
    this.#advance();
  }

  #accept(value: unknown, timestamp: number): void {
    const call = new AsyncCall(value, timestamp);
    this.#order.push(call);
    this.#waiting.push(call);
  }

  /** Emits what may go, and begins the calls that there is room for. */
  #advance(): void {
    if (!this.#spec.ordered) for (const call of this.#settled) this.#emit(call);
    this.#settled = [];
    for (let head = this.#order.peek(); head !== undefined; head = this.#order.peek()) {
      if (typeof head === 'number') this.output.watermark(head);
      else if (typeof head === 'boolean') this.output.setIdle(head);
      else if (head.status === 'open') break;
      else if (head.status === 'settled') this.#emit(head);
      this.#order.shift();
    }
    while (this.#occupied < this.#spec.capacity && this.#waiting.size > 0)
      this.#begin(this.#waiting.shift() as AsyncCall);
    this.#progress.notify();
  }

  #begin(call: AsyncCall): void {
    this.#occupied++;
    this.#running.add(call);
    call.deadline = this.context.time.now + this.#spec.timeoutMs;
    call.run(this.#spec, this.context.task).then(
      (result) => {
        // Calls tend to settle together, and so share one turn and one batch.
        if (this.#settle(call, result) && this.#settled.length === 1) {
          queueMicrotask(() => this.context.run(() => this.#advance()));
        }
      },
      (error) => {
        if (this.#running.has(call)) this.context.task.fail(this.failure(error, { record: call.value }));
      },
    );
  }

  /** False if the call had timed out before. */
  #settle(call: AsyncCall, result: unknown): boolean {
    if (!this.#running.delete(call)) return false;
    call.status = 'settled';
    call.result = result;
    this.#settled.push(call);
    return true;
  }

  #emit(call: AsyncCall): void {
    call.status = 'emitted';
    this.#occupied--;
    this.collector.timestamp = call.timestamp;
    try {
      if (this.#spec.flatten) this.collector.drain(call.result);
      else this.collector.collect(call.result);
    } catch (error) {
      throw this.failure(error, { record: call.value });
    }
  }

  override nextProcessingTime(): number {
    return this.#running.values().next().value?.deadline ?? Infinity;
  }

  override onProcessingTime(time: number): void {
    const { onTimeout, timeoutMs } = this.#spec;
    for (const call of this.#running) {
      if (call.deadline > time) break;
      const error = coreError(
        'ASYNC_TIMEOUT',
        `No result within ${timeoutMs} ms. Raise the timeout, or give onTimeout.`,
      );
      call.abort(error);
      this.context.task.metrics.counter('asyncTimeouts').inc();
      try {
        if (!onTimeout) throw error;
        this.#settle(call, onTimeout(call.value as never));
      } catch (cause) {
        throw this.failure(cause, { record: call.value });
      }
    }
    this.#advance();
  }

  /** Unordered results leave their places behind, so one slow call bounds how far the others may run ahead. */
  override backPressure(): Promise<void> | undefined {
    const room = Math.max(this.#spec.capacity, this.context.batchSize);
    return this.#waiting.size >= room || this.#order.size > 256 * room ? this.#progress.wait() : undefined;
  }

  override pendingWork(): Promise<void> | undefined {
    return this.#order.size > 0 ? this.#progress.wait() : undefined;
  }

  protected override snapshotStores(request: SnapshotRequest): SectionChange[] {
    const state = this.operatorState.getListState(UNDER_WAY);
    for (const call of this.#order.toArray()) {
      if (call instanceof AsyncCall && call.status !== 'emitted') state.add([call.value, call.timestamp]);
    }
    const changes = super.snapshotStores(request);
    state.clear();
    return changes;
  }

  override close(): void | Promise<void> {
    for (const call of this.#running) call.abort(this.context.task.signal.reason);
    this.#running.clear();
    return super.close();
  }
}
