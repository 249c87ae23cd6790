/** What the driver and the job agree on. */

export interface Click {
  readonly id: number;
  readonly userId: number;
  readonly page: string;
  readonly timestamp: number;
}

export const WINDOW_MS = 60_000;
/** A click is at most this much older than any before it, so none is late. */
export const DISORDER_MS = 2000;

export const STORES = ['redis', 'mysql', 'hbase'] as const;
export type StoreName = (typeof STORES)[number];

/**
 * `flush`: sinks do not flush for a checkpoint. `marker`: sinks commit without their marker.
 * `restore`: staging sinks forget what their checkpoint had prepared.
 */
export const SABOTAGES = ['flush', 'marker', 'restore'] as const;
export type Sabotage = (typeof SABOTAGES)[number];

/**
 * Each store gets three outputs, one for each delivery:
 * - `seen`, at least once: an entry for each click, which may be written again;
 * - `totals`, after checkpoint: running PV and UV for each window and page;
 * - `once`, exactly once: increments, pushes and plain inserts, which may not.
 */
export type Output = 'seen' | 'totals' | 'once';

/** The job's one argument, as JSON. */
export interface JobConfig {
  /** The topic, and the start of the name of every key and table. */
  readonly name: string;
  readonly checkpointDir: string;
  readonly filesDir: string;
  /** Processes with different numbers take each other for those of another container, and go by heartbeats. */
  readonly container?: number;
  readonly brokers: readonly string[];
  readonly redisUrl: string;
  readonly mysqlUrl: string;
  readonly hbaseQuorum: string;
  /** For a server's port, the port of the proxy that is to take its traffic. */
  readonly detours: Readonly<Record<number, number>>;
  readonly parallelism?: number;
  /** The REST address of the cluster to run on. */
  readonly flinkUrl?: string;
  readonly sabotage?: Sabotage;
  readonly untilCaughtUp?: boolean;
}

export function nameOf(run: string, output: Output): string {
  return `${run}_${output}`;
}
