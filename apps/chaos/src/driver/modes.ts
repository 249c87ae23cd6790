import { copyFileSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { planClusterFaults } from './cluster-faults.js';
import { ClusterJob } from './cluster-job.js';
import { type Fault, planFaults } from './faults.js';
import { JobProcess, type JobSetup } from './job-process.js';
import { Random } from './random.js';

export interface ModeOptions {
  readonly seed: number;
  readonly faults: number;
  /** On threads, each start takes one of these at random. On Flink, the job goes through them in order. */
  readonly parallelism: readonly number[];
  /** Uses the shared test servers, and so restarts none. */
  readonly shared?: boolean;
  /** With 3, the run starts a Kafka cluster of its own, and kills leaders. Default 1. */
  readonly brokers?: 1 | 3;
}

/** Where the job runs, and what befalls it there. */
export interface Mode<Job extends JobProcess> {
  createJob(setup: JobSetup): Job;
  readonly faults: readonly Fault<Job>[];
}

export function onThreads({ seed, faults, parallelism, shared, brokers }: ModeOptions): Mode<JobProcess> {
  const random = new Random(seed, 'parallelism');
  return {
    createJob: (setup) => new JobProcess(setup, () => parallelism[random.below(parallelism.length)]),
    faults: planFaults(faults, !shared, new Random(seed, 'plan'), brokers),
  };
}

/** Starts a cluster. If `folder` is still there when that is undone, it gets the cluster's logs. */
export async function onFlink(
  { seed, faults, parallelism, shared, brokers }: ModeOptions,
  folder: string,
  defer: (undo: () => unknown) => void,
): Promise<Mode<ClusterJob>> {
  const { startLocalCluster } = await import('@millrace/flink-runner');
  const cluster = await startLocalCluster({ slots: Math.ceil(Math.max(...parallelism) / 2), logger: console });
  defer(() => cluster.close());
  defer(() => {
    const logs = existsSync(folder) ? readdirSync(cluster.dir).filter((name) => name.endsWith('.log')) : [];
    for (const name of logs) copyFileSync(join(cluster.dir, name), join(folder, name));
  });
  return {
    createJob: (setup) => new ClusterJob(setup, cluster, parallelism[0]),
    faults: planClusterFaults(faults, !shared, parallelism, new Random(seed, 'plan'), brokers),
  };
}
