import type { TaskContext } from '../base/task-context.js';

/**
 * A description of where records come from. The input is divided into splits (files, partitions), each with a
 * position `P` that checkpoints store. Building one connects to nothing, and it may be opened again after a failure.
 */
export interface Source<T, P = unknown> {
  /** The operator's default name. It appears in logs, so it must hold no password. */
  readonly name: string;
  /** True if each subtask opens it and reads its own share of the splits. Otherwise it has one subtask. */
  readonly parallel?: boolean;
  open(context: SourceContext<P>): SourceReader<T, P> | Promise<SourceReader<T, P>>;
}

export interface SourceContext<P> extends TaskContext {
  /**
   * The positions of all subtasks' splits in the checkpoint being restored; empty on a first start. A subtask reads
   * only its own share of the splits. A position whose split nobody claims stays in later checkpoints.
   */
  readonly restored: ReadonlyMap<string, P>;
  /** The `lineage` of each restored position that has one. */
  readonly restoredLineages?: ReadonlyMap<string, unknown>;
  /** How many records make a good batch. The engine cuts longer ones. */
  readonly batchSize: number;
}

export interface SourceReader<T, P = unknown> {
  /** This subtask's splits and where each starts. Until a split is read, it holds the watermark back. */
  readonly splits: ReadonlyMap<string, P>;
  /**
   * The next batch as soon as there is one, or undefined at the end of all input. Calls never overlap, and none is made
   * while the job is under back-pressure. A pending call is abandoned when the job ends.
   */
  read(): SourceBatch<T, P> | undefined | Promise<SourceBatch<T, P> | undefined>;
  /** These positions are now in a completed checkpoint. A rejection is logged, and the job goes on. */
  notifyCheckpointComplete?(positions: ReadonlyMap<string, P>): void | Promise<void>;
  /** Releases everything. May be called while `read` is pending. */
  close?(): void | Promise<void>;
}

/** Consecutive records of one split. An empty batch announces a new split, a new position or a new status. */
export interface SourceBatch<T, P = unknown> {
  readonly split: string;
  /** The engine takes the array over. */
  readonly records: T[];
  /** The source's own timestamp for each record, if it has any. */
  readonly timestamps?: ArrayLike<number>;
  /** Where to go on after this batch: plain data that is never changed afterwards. */
  readonly position: P;
  /**
   * Identifies the history that `position` counts in, such as a topic's id, so that a restore can tell whether the
   * position still means the same place. It is plain data, stored with the position. Default: as in the last batch.
   */
  readonly lineage?: unknown;
  /**
   * `'caught-up'`: the split has nothing more right now. Only such a split can become idle.
   * `'finished'`: it never will. `'removed'`: finished, and its position need not be kept. Default: more is waiting.
   */
  readonly status?: 'caught-up' | 'finished' | 'removed';
  /** Input that could not be decoded. It fails the job, unless the job asked for it as a side output. */
  readonly rejected?: readonly RejectedRecord[];
}

export interface RejectedRecord {
  /** Where it stands, such as `clicks.jsonl:17` or `clicks[2]@1041`. */
  readonly place: string;
  readonly reason: string;
  /** The input as text, cut short if it was refused for its length. */
  readonly text: string;
}
