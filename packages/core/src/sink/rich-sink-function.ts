import { RichFunction } from '../functions/rich-function.js';

/** Describes the record being written. Valid until `invoke` has settled. */
export interface SinkContext {
  /** The record's event time, if it has one. */
  timestamp(): number | undefined;
  currentWatermark(): number;
  currentProcessingTime(): number;
}

/** Describes the end of a sink's run. */
export interface SinkFinishContext {
  /** Infinity if the input has ended, and lower if the job is only being stopped. */
  readonly watermark: number;
}

/**
 * The contract of every sink. The engine calls `initializeState`, `open`, then `invoke` for each record with
 * `snapshotState` and `notifyCheckpointComplete` in between, then `finish` and `close`. It awaits each call before the
 * next, and a sink that falls behind stops the sources. A call that throws fails the job.
 *
 * With checkpoints on, a last `snapshotState` and `notifyCheckpointComplete` follow `finish`.
 */
export abstract class RichSinkFunction<T> extends RichFunction {
  /** Return a promise only when there is something to wait for: a promise for every record is slow. */
  abstract invoke(value: T, context: SinkContext): void | Promise<void>;
  /** No more records will come, as the input ended or the job is being stopped: flush. Not called after a failure. */
  finish?(context?: SinkFinishContext): void | Promise<void>;
}
