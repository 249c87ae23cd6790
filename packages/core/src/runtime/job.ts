import type { JobMetrics } from '../base/metrics.js';

export interface JobResult {
  /**
   * `'finished'`: the input ended and all is written. `'stopped'` follows `stop` or a signal, and `'cancelled'` follows
   * `cancel`. `'detached'`: the job has been left to run on a cluster.
   */
  readonly status: 'finished' | 'stopped' | 'cancelled' | 'detached';
  readonly metrics: JobMetrics;
}

/** A job that has been started. */
export interface Job {
  readonly name: string;
  /** Settles once nothing of the job runs any more. It rejects if the job fails. */
  readonly result: Promise<JobResult>;
  readonly metrics: JobMetrics;
  /** Stops reading, flushes the sinks and takes a last checkpoint. Windows stay open, for the next run. */
  stop(options?: { readonly savepoint?: string }): Promise<JobResult>;
  /** Ends the job at once, as a crash would, but closes every function. */
  cancel(): Promise<JobResult>;
  /** Takes a checkpoint now, and gives its id. */
  checkpoint(): Promise<number>;
  /** Takes a checkpoint and copies it to `dir`, a new or empty folder that can then be moved. */
  savepoint(dir: string): Promise<void>;
}
