/** One write of a batch that was not applied. */
export interface WriteFailure {
  readonly index: number;
  readonly error: unknown;
}

/** Identifies one transaction of one writer. Sequences rise from 1; the epoch is what `claim` returned. */
export interface CommitMarker {
  /** 32 hexadecimal digits. */
  readonly writer: string;
  readonly epoch: number;
  readonly sequence: number;
}

/** Told that a marker ends at the sequence `found`, although `expected` had been committed under it. */
export type LossListener = (found: number, expected: number) => void;

/** What a connector adds to offer `delivery: 'exactly-once'`. */
export interface Committer<W> {
  /** The highest sequence of `writer` that the store has applied, wholly or in part; 0 if none. */
  lastCommitted(writer: string): Promise<number>;
  /** Raises the writer's epoch in the store and returns it. From then on, commits with an older epoch are refused. */
  claim(writer: string): Promise<number>;
  /**
   * Applies the writes atomically with the marker, and skips what the marker shows as applied. A store whose atomic
   * unit is smaller (a slot, a row) keeps a marker in each unit. The same call, with the same writes, may come any
   * number of times. Throws a `MillraceError` of code `SINK_FENCED` if the epoch is stale. Returns the writes that were
   * refused for good, having applied the others; throws if anything is worth retrying.
   *
   * Keep the refusals beside the marker and return them when the latest commit is repeated, or a lost reply hides them.
   * Call `onLoss` if the marker shows that the store has lost earlier commits, as after a restart or a fail-over.
   */
  commit(
    writes: readonly W[],
    marker: CommitMarker,
    onLoss?: LossListener,
  ): Promise<readonly WriteFailure[] | undefined>;
}
