import { OperatorError } from '../base/errors.js';
import type { TaskContext } from '../base/task-context.js';
import type { OperatorSnapshot, SectionChange, Sections, SnapshotRequest } from '../checkpoint/snapshot.js';
import type { Serializer } from '../codec/serializer.js';
import { Backlog } from './backlog.js';
import type { Batch } from './batch.js';
import type { Output } from './output.js';

/** What a stage gives each of its operators. */
export interface OperatorContext {
  readonly task: TaskContext;
  readonly output: Output;
  readonly serializer: Serializer;
  readonly batchSize: number;
  /** How many subtasks the operator's `direct` edge leads to; 1 if it has none. */
  readonly receivers: number;
  readonly checkpointFollowsFinish: boolean;
  /** Whether an operator may pause in a long firing. Its executor must then see to its `backlog`. */
  readonly mayPause?: boolean;
  requestCheckpoint(): void;
  readonly time: {
    /** The clock, read once for the batch or the round of timers in hand. */
    readonly now: number;
    /** Like `now`, but it stands still under back-pressure. Input that is merely unread must not count as quiet. */
    readonly listening: number;
  };
  /** Gives the operator a turn from a callback of its own: output is flushed after it, and a throw fails the job. */
  run(turn: () => void): void;
}

/** What an operator holds, for tests and metrics. */
export interface Retained {
  readonly stateEntries: number;
  readonly timers: number;
}

/**
 * One step of a job, in one subtask. It cannot tell which executor drives it. Whatever it emits during a call is
 * flushed when the call returns.
 */
export abstract class Operator<I = unknown, O = unknown> {
  protected readonly context: OperatorContext;
  protected readonly output: Output<O>;
  /** The latest watermark of the input. A restore forgets it, as in Flink; the sources send it again. */
  protected watermark = -Infinity;
  /** Its processing-time timers may emit without end, so they wait under back-pressure, as the sources do. */
  readonly timersWaitForRoom: boolean = false;

  readonly backlog: Backlog;

  constructor(context: OperatorContext) {
    this.backlog = new Backlog(context.run);
    this.context = context;
    this.output = context.output as Output<O>;
  }

  /** `restored` has this subtask's key groups and every subtask's own section. It is undefined on a first start. */
  open(_restored: Sections | undefined): void | Promise<void> {}

  /** Runs once all operators are open, and is the first call that may emit. */
  start(): void {}

  processBatch(batch: Batch<I>, input: number): void {
    let from = 0;
    for (let m = 0; m < batch.markCount; m++) {
      const to = batch.markPositions[m];
      if (to > from) this.processRecords(batch, from, to, input);
      from = to;
      this.processWatermark(batch.markTimes[m]);
      if (this.backlog.resume === undefined) continue;
      const remainder = batch.copy(from, m + 1);
      this.backlog.keepRemainder(() => this.processBatch(remainder, input));
      return;
    }
    if (batch.size > from) this.processRecords(batch, from, batch.size, input);
  }

  /** Handles records that have no watermark between them. Wrap what a record throws with `failure`. */
  protected abstract processRecords(batch: Batch<I>, from: number, to: number, input: number): void;

  protected processWatermark(time: number): void {
    this.watermark = time;
    this.output.watermark(time);
  }

  setIdle(idle: boolean): void {
    this.output.setIdle(idle);
  }

  /** When `onProcessingTime` is next wanted. Asked after every turn, so keep it cheap. */
  nextProcessingTime(): number {
    return Infinity;
  }

  /** Does all that was due at or before `time`. */
  onProcessingTime(_time: number): void {}

  /** While the operator's queue is full, a promise that resolves when it has room. The sources wait for it. */
  backPressure(): Promise<void> | undefined {
    return undefined;
  }

  /** While work that the operator has accepted is under way, a promise that resolves when there is none. */
  pendingWork(): Promise<void> | undefined {
    return undefined;
  }

  /** Covers exactly the records received so far, even if the result comes later. It may emit before it returns. */
  snapshot(_request: SnapshotRequest): readonly SectionChange[] | Promise<readonly SectionChange[]> {
    return [];
  }

  notifyCheckpointComplete(_checkpointId: number): void | Promise<void> {}

  /** No more records will come. `endOfInput` is false if the job is being stopped, to go on later. */
  finish(_endOfInput: boolean): void | Promise<void> {}

  /** Runs once, however the job ends, if `open` was called. */
  close(): void | Promise<void> {}

  get currentWatermark(): number {
    return this.watermark;
  }

  /** Its named states, for the signature in a checkpoint. */
  states(): OperatorSnapshot['states'] {
    return [];
  }

  retained(): Retained {
    return { stateEntries: 0, timers: 0 };
  }

  /** Names this operator in an error, unless it comes from one further down. */
  failure(error: unknown, at?: { record: unknown } | { activity: string }): OperatorError {
    return error instanceof OperatorError ? error : new OperatorError(this.context.task.operatorName, error, at);
  }
}
