import type { ListStateDescriptor } from '../state/descriptors.js';
import type { ListState } from '../state/states.js';

/** State that belongs to a subtask rather than to a key. */
export interface OperatorStateStore {
  /** Restored to the subtask that stored it. At another parallelism, the elements are dealt out among the subtasks. */
  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  /** On restore, every subtask gets the elements of all. */
  getUnionListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
}

export interface FunctionInitializationContext {
  readonly isRestored: boolean;
  readonly operatorState: OperatorStateStore;
  /** False without checkpoints, and in a `continuable` job: a sink must then write all that it holds in `finish`. */
  readonly checkpointFollowsFinish: boolean;
  /** Asks for a checkpoint ahead of the interval, where the executor can. For a function whose buffer is filling up. */
  requestCheckpoint?(): void;
}

export interface FunctionSnapshotContext {
  readonly checkpointId: number;
  /** For a sink: its watermark after the records that this checkpoint covers. It is Infinity at the end of input. */
  readonly watermark?: number;
}

/** For a function that keeps state in its own fields, or must flush before a checkpoint completes. */
export interface CheckpointedFunction {
  /** Runs before `open`, on every start and restart. */
  initializeState(context: FunctionInitializationContext): void | Promise<void>;
  /**
   * Runs between two records. Put what must survive into operator state. Only a sink's may return a promise: the
   * checkpoint then waits for it, and so does the sink's next record. If it throws, the job fails.
   */
  snapshotState(context: FunctionSnapshotContext): void | Promise<void>;
}

export interface CheckpointListener {
  /**
   * This checkpoint is durable, and stands for all earlier ones, some of which may have failed. A crash can come before
   * the call, so a restore implies it too. A sink's is awaited, and overlaps none of that sink's other calls.
   */
  notifyCheckpointComplete(checkpointId: number): void | Promise<void>;
}
