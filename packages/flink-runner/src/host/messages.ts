/** What Java and Node say to each other. Message.java lists the same kinds, in the order of their numbers. */
export const Kind = {
  // Both ways.
  /** A frame of `number` records. From Node, `target` is the receiving stage times 128, plus its subtask. */
  frame: 0,
  /** Names the operator that the next segments belong to. */
  owner: 1,
  /** A segment of the section `target`. From Java, `number` is its place in that section. */
  append: 2,

  // From Java. Node answers `start`, `snapshot`, `finish` and `close` with `done`.
  /** Comes after the restored segments, with an `Assignment` as JSON. */
  start: 3,
  /** The barrier of checkpoint `number` has come on every input. */
  snapshot: 4,
  complete: 5,
  /** No word will come that checkpoint `number` is complete. */
  forget: 6,
  /** No more frames will come. `number` is 1 if the input has ended, and 0 if the job is being stopped. */
  finish: 7,
  close: 8,

  // From Node.
  done: 9,
  /** Drops all stored segments. */
  clear: 10,
  /** Drops the section `target`, and then is like `append`. */
  replace: 11,
  /** `number` more frames have been handled. */
  credit: 12,
  /** A frame of `number` records for the client. */
  result: 13,
  wantCheckpoint: 14,
  /** This subtask's source has reached its end. */
  readAll: 15,
  /** As JSON. They come every second, and so are the sign of life too. */
  metrics: 16,
  /** `number` is 1 if a restart would only meet the same fault. */
  failure: 17,
} as const;

export interface Message {
  readonly kind: (typeof Kind)[keyof typeof Kind];
  readonly target?: number;
  readonly number?: number;
  readonly body?: Uint8Array;
}

export interface Received extends Required<Message> {
  readonly body: Buffer;
}

/** Which subtask this process is. */
export interface Assignment {
  readonly jobName: string;
  readonly stage: number;
  readonly subtask: number;
  readonly parallelism: number;
  readonly attemptNumber: number;
  readonly checkpointingEnabled: boolean;
  readonly allowNonRestoredState: boolean;
  /** -1 on a first start. */
  readonly restoredId: number;
}
