import type { Clock } from './clock.js';
import type { Logger } from './logger.js';
import type { MetricGroup } from './metrics.js';

/**
 * The right of one copy of a job to write, which goes with its checkpoint folder. A copy loses it by freezing for so
 * long that another, in another container or on another machine, takes the folder over.
 */
export interface JobLease {
  /** Identifies this copy, in 16 hexadecimal digits. */
  readonly holder: string;
  /** The earlier copies that lost the folder, and may still be alive. A sink can shut them out of its store. */
  readonly deposed: readonly string[];
  /** Throws `CHECKPOINT_LOCK_LOST` if this copy has lost the folder. Call it right before each attempt to write. */
  assertHeld(): void;
}

/** What every running piece of a job is told about its place in it. */
export interface TaskContext {
  readonly jobName: string;
  readonly operatorName: string;
  /** The operator's uid, given or default. It tells two operators of one job apart, across restarts too. */
  readonly operatorUid?: string;
  /** Which of the operator's `parallelism` copies this is, from 0. */
  readonly subtaskIndex: number;
  readonly parallelism: number;
  /** How many times the job has restarted inside this process. */
  readonly attemptNumber: number;
  readonly checkpointingEnabled: boolean;
  /** Absent without a checkpoint folder, and on a Flink cluster, which ends stale tasks itself. */
  readonly lease?: JobLease;
  readonly metrics: MetricGroup;
  readonly clock: Clock;
  readonly logger: Logger;
  /** Aborts when the job fails, is cancelled or has ended. Whatever waits should stop waiting then. */
  readonly signal: AbortSignal;
  /** Fails the job from outside a call, such as from a timer or a socket's error event. */
  fail(error: unknown): void;
}
