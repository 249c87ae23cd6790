import { setMaxListeners } from 'node:events';
import { Condition, deferred, untilAborted } from '../base/deferred.js';
import { coreError } from '../base/errors.js';
import { type LeaseGrant, leaseOf } from '../checkpoint/folder-lease.js';
import type { OperatorSnapshot, RestoredState, SnapshotRequest } from '../checkpoint/snapshot.js';
import { ALL_HERE, Network, type Placement } from '../exchange/network.js';
import type { JobPlan } from '../graph/stages.js';
import type { MetricRegistry } from '../metrics/registry.js';
import { sideOutputsOf } from './dropped-records.js';
import type { JobSettings } from './job-settings.js';
import { type Link, Stage } from './stage.js';

export interface DataflowOptions {
  readonly jobName: string;
  readonly plan: JobPlan;
  /** Default: the whole job is here. */
  readonly placement?: Placement;
  readonly settings: JobSettings;
  readonly metrics: MetricRegistry;
  readonly attemptNumber: number;
  readonly checkpointingEnabled: boolean;
  readonly lease?: LeaseGrant;
  /** An operator's buffer is full until the next checkpoint. The sources wait for the promise, if there is one. */
  requestCheckpoint(): Promise<unknown> | undefined;
  afterTurn?(): void;
  /** Whether long firings may pause, to give the event loop a turn. */
  readonly mayPause?: boolean;
}

/**
 * The subtasks that run on one thread, at most one of each stage. It does nothing by itself. Work is done in turns, each
 * of which carries a batch or a timer through all stages that are here.
 */
export class Dataflow {
  readonly stages: readonly Stage[];
  readonly #options: DataflowOptions;
  readonly #network: Network;
  readonly #controller = new AbortController();
  readonly #arrived = new Condition();
  readonly #time = { now: 0, listening: 0 };
  /** How many are waiting for room, since when, and how long such waits have taken before. */
  readonly #pause = { count: 0, since: 0, total: 0 };
  /** The checkpoint that an operator with a full buffer asked for. */
  #relief: Promise<unknown> | undefined;
  /** While barriers are awaited, all that the sources read would pile up behind those that have come. */
  #alignment: Promise<void> | undefined;
  /** A checkpoint's barrier would be taken for the one that says a stage has finished. */
  #finishing: Promise<void> | undefined;

  constructor(options: DataflowOptions) {
    const { jobName, plan, placement = ALL_HERE, settings, metrics, attemptNumber, checkpointingEnabled } = options;
    const { clock, logger, serializer, batchSize } = settings;
    const { signal } = this;
    setMaxListeners(0, signal);
    this.#options = options;
    this.#readClock();
    const fail = (error: unknown): void => this.abort(error);
    const lease = options.lease && leaseOf(options.lease);
    const task = { jobName, attemptNumber, checkpointingEnabled, lease, clock, logger, signal, fail };
    const host = {
      time: this.#time,
      checkpointFollowsFinish: checkpointingEnabled && !settings.checkpoints?.continuable,
      turn: (work: () => void) => this.turn(work),
      metrics,
      sideOutputs: sideOutputsOf(plan),
      serializer,
      batchSize,
      mayPause: options.mayPause,
      requestCheckpoint: () => this.#requestCheckpoint(),
    };
    this.stages = plan.stages.flatMap((stage) => {
      const subtaskIndex = placement.subtaskOf(stage);
      if (subtaskIndex === undefined) return [];
      return new Stage(stage, plan.exchanges, {
        ...host,
        task: { ...task, subtaskIndex, parallelism: stage.parallelism },
      });
    });
    this.#network = new Network(plan, this.stages, placement, serializer);
  }

  /** Aborts, with the cause as its reason, when the job fails or is closed. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get links(): Link[] {
    return this.stages.flatMap((stage) => stage.links);
  }

  /** The first reason stands. */
  abort(reason: unknown): void {
    this.#controller.abort(reason);
  }

  /** Of the key groups in `restored`, each subtask takes its own. */
  async open(restored: RestoredState | undefined): Promise<void> {
    for (const stage of this.stages.toReversed()) await stage.open(restored);
  }

  /** Comes before the first `receive`, and may send. */
  start(): void {
    this.turn(() => {
      for (const stage of this.stages) stage.start();
    });
    this.signal.throwIfAborted();
  }

  turn(work: () => void): void {
    if (this.signal.aborted) return;
    try {
      this.#readClock();
      work();
      this.afterTurn();
    } catch (error) {
      this.abort(error);
    }
  }

  /** Takes in what other places have sent, whether or not there is room. Nothing of the frames is kept. */
  receive(frames: readonly Uint8Array[]): void {
    this.turn(() => {
      for (const frame of frames) this.#network.receive(frame);
    });
    this.#arrived.notify();
  }

  /** `isFull` leaves out the timers that wait for room, here and in `fireTimers`. */
  nextProcessingTime(isFull = false): number {
    return this.stages.reduce((next, stage) => Math.min(next, stage.nextProcessingTime(isFull)), Infinity);
  }

  /** Fires the processing-time timers that are due at `time`. */
  fireTimers(time: number, isFull = false): void {
    this.turn(() => {
      for (const stage of this.stages) stage.onProcessingTime(time, isFull);
    });
  }

  /** While the subtasks here should be sent no more, a promise that resolves when that may have changed. */
  backPressure(): Promise<unknown> | undefined {
    let room = this.#relief ?? this.#alignment;
    for (const stage of this.stages) room ??= stage.backPressure();
    return room;
  }

  /** The same for the whole job. */
  protected jobBackPressure(): Promise<unknown> | undefined {
    return this.backPressure() ?? this.#options.placement?.backPressure?.();
  }

  /** Resolves once there is room, here and in the rest of the job. */
  async room(): Promise<void> {
    const { settings } = this.#options;
    let room = this.jobBackPressure();
    if (!room) return;
    const pause = this.#pause;
    if (pause.count++ === 0) pause.since = settings.clock.now();
    for (; room; room = this.jobBackPressure()) await untilAborted(room, this.signal);
    if (--pause.count === 0) pause.total += settings.clock.now() - pause.since;
  }

  /** A stage makes its cut once the barrier has come on all its channels: before this returns, if all are here. */
  async snapshot(request: SnapshotRequest): Promise<OperatorSnapshot[]> {
    if (this.#finishing) await this.#finishing;
    const parts: Promise<OperatorSnapshot[]>[] = [];
    const aligned = deferred();
    this.#alignment = aligned.promise;
    for (const stage of this.stages) {
      while (!this.#network.isAligned(stage.plan)) await untilAborted(this.#arrived.wait(), this.signal);
      // A transport that aligns by itself needs the cut at once, which completes a paused firing in one go.
      if (!this.#options.placement?.alignsItself) {
        for (let firing = stage.firing(); firing; firing = stage.firing()) await untilAborted(firing, this.signal);
      }
      this.turn(() => {
        parts.push(this.#all(stage.snapshot(request)));
        this.#network.passBarrier(stage.plan);
      });
    }
    this.#alignment = undefined;
    aligned.resolve();
    return (await untilAborted(Promise.all(parts), this.signal)).flat();
  }

  async notifyCheckpointComplete(checkpointId: number): Promise<void> {
    let all: Promise<unknown> | undefined;
    this.turn(() => {
      all = this.#all(this.stages.flatMap((stage) => stage.notifyCheckpointComplete(checkpointId)));
    });
    await untilAborted(all, this.signal);
  }

  /** A stage finishes once all that feed it have, which they say with a barrier. */
  finish(endOfInput: boolean): Promise<void> {
    this.#finishing = this.#finish(endOfInput).finally(() => {
      this.#finishing = undefined;
    });
    return this.#finishing;
  }

  /** Returns what the operators threw as they closed. */
  async close(): Promise<unknown[]> {
    this.abort(coreError('JOB_ENDED', 'The job has ended.'));
    const errors: unknown[] = [];
    for (const stage of this.stages) errors.push(...(await stage.close()));
    return errors;
  }

  protected afterTurn(): void {
    this.#options.afterTurn?.();
  }

  async #finish(endOfInput: boolean): Promise<void> {
    for (const stage of this.stages) {
      while (!this.#network.isAligned(stage.plan)) await untilAborted(this.#arrived.wait(), this.signal);
      await stage.finish(endOfInput);
      this.turn(() => this.#network.passBarrier(stage.plan));
    }
  }

  /** The first rejection fails the job at once, whenever the result is awaited. */
  #all<R>(parts: Promise<R>[]): Promise<R[]> {
    const all = Promise.all(parts);
    all.catch((error) => this.abort(error));
    return all;
  }

  #requestCheckpoint(): void {
    this.#relief = this.#options.requestCheckpoint()?.then(() => {
      this.#relief = undefined;
    });
  }

  #readClock(): void {
    const { count, since, total } = this.#pause;
    this.#time.now = this.#options.settings.clock.now();
    this.#time.listening = (count > 0 ? since : this.#time.now) - total;
  }
}
