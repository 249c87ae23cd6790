import { setImmediate as nextTurn } from 'node:timers/promises';
import { untilAborted } from '../base/deferred.js';
import type { OperatorSnapshot, RestoredState, SnapshotRequest } from '../checkpoint/snapshot.js';
import { SourceOperator } from '../operators/source-operator.js';
import { Alarm } from './alarm.js';
import { Dataflow, type DataflowOptions } from './dataflow.js';
import type { Link } from './stage.js';

/** What an attempt drives: one slot, or a team of them on threads. The calls come in this order. */
export interface Executor {
  /** Aborts, with the cause as its reason, when the job fails or is closed. */
  readonly signal: AbortSignal;
  open(restored: RestoredState | undefined): Promise<void>;
  start(): void | Promise<void>;
  /** Reads until all input has ended, and is then true, or until `stopReading`. If `endsTime`, an end closes windows. */
  read(endsTime: boolean): Promise<boolean>;
  stopReading(): void;
  /** Waits for the asynchronous calls and writes that are under way. Unlike in `finish`, checkpoints go on meanwhile. */
  drain(): Promise<void>;
  snapshot(request: SnapshotRequest): Promise<OperatorSnapshot[]>;
  notifyCheckpointComplete(checkpointId: number): Promise<void>;
  /** Closes the windows that `read(false)` left open. */
  endInput(): void | Promise<void>;
  finish(endOfInput: boolean): Promise<void>;
  /** The first reason stands. */
  abort(reason: unknown): void;
  /** Returns what the operators threw as they closed. */
  close(): Promise<unknown[]>;
}

/** The subtasks that share a thread, with what keeps them going: it reads their sources and fires their timers. */
export class Slot extends Dataflow implements Executor {
  readonly #options: DataflowOptions;
  readonly #alarm: Alarm;
  readonly #stopping = new AbortController();
  #isHoldingTimers = false;

  constructor(options: DataflowOptions) {
    super({ ...options, mayPause: true });
    this.#options = options;
    this.#alarm = new Alarm(options.settings.clock, (time) => this.#ring(time));
  }

  async read(endsTime: boolean): Promise<boolean> {
    const stopping = this.#stopping.signal;
    const reading = this.#sources().map(async (link) => {
      if (!(await this.#read(link))) return;
      if (endsTime) this.#endInput(link);
      else this.turn(() => link.call(() => (link.operator as SourceOperator).standAside()));
    });
    const all = Promise.all(reading).catch((error) => this.abort(error));
    // A read may be pending for ever, so a stop does not wait for it.
    await untilAborted(untilAborted(all, this.signal), stopping).catch(() => {});
    this.signal.throwIfAborted();
    if (stopping.aborted) return false;
    // Otherwise a timer that is due would race the end of the job.
    this.fireTimers(this.#options.settings.clock.now() - 1);
    return true;
  }

  stopReading(): void {
    this.#stopping.abort();
  }

  async drain(): Promise<void> {
    for (const link of this.links) {
      for (let work = link.pendingWork(); work; work = link.pendingWork()) await untilAborted(work, this.signal);
    }
  }

  endInput(): void {
    for (const link of this.#sources()) this.#endInput(link);
  }

  override close(): Promise<unknown[]> {
    this.#alarm.stop();
    return super.close();
  }

  protected override afterTurn(): void {
    this.#alarm.set(this.nextProcessingTime(this.#isHoldingTimers));
    super.afterTurn();
  }

  #ring(time: number): void {
    if (!this.#isHoldingTimers && this.jobBackPressure()) void this.#holdTimers();
    this.fireTimers(time, this.#isHoldingTimers);
  }

  /** Those that have come due then fire at once, before a source can take the room. */
  async #holdTimers(): Promise<void> {
    this.#isHoldingTimers = true;
    await this.room().catch(() => {});
    this.#isHoldingTimers = false;
    this.fireTimers(this.#options.settings.clock.now() - 1);
  }

  #sources(): Link[] {
    return this.links.filter((link) => link.operator instanceof SourceOperator);
  }

  /** Feeds a source's batches in for as long as there is room. True if it reached its end. */
  async #read(link: Link): Promise<boolean> {
    const source = link.operator as SourceOperator;
    const isOver = (): boolean => this.signal.aborted || this.#stopping.signal.aborted;
    while (!isOver()) {
      const batch = await link
        .callAsync(() => source.read(), 'to read')
        .catch((error) => {
          if (!isOver()) throw error;
        });
      if (isOver()) break;
      if (!batch) return true;
      this.turn(() => link.call(() => source.accept(batch)));
      await nextTurn();
      await this.room();
    }
    return false;
  }

  #endInput(link: Link): void {
    this.turn(() => link.call(() => (link.operator as SourceOperator).endInput()));
  }
}
