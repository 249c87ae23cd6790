// Checkpoints hold these, so their layout is a stored format.

/** A hidden file that is to get its name. */
export interface StagedFile {
  readonly kind: 'file';
  readonly name: string;
  /** Its folder under the sink's, with `/`; empty for none. */
  readonly partition: string;
  /** For a file that was still open: how much of it the checkpoint covers. */
  readonly length?: number;
}

/** Follows a checkpoint's files, and says how far the subtask had come with them. */
export interface Progress {
  readonly kind: 'progress';
  /** Begins the name of each file of the subtask. It outlasts a restore, so that a failed run's files can be told. */
  readonly prefix: string;
  /** The watermark or the clock, whichever the success files go by. */
  readonly time: number;
  /** The partitions that have no success file yet, each with the time after which it is complete. */
  readonly partitions: readonly { readonly path: string; readonly dueAt: number }[];
}

export type FileHandle = StagedFile | Progress;
