import { existsSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { ConfigurationError } from '@millrace/core';
import type { ClusterJob } from '../rest/cluster-job.js';
import { localPath, toLocation } from './starting-point.js';

/** The job's parameter that names its checkpoint folder, so that any client can find that. */
export const CHECKPOINT_DIR = 'millrace.checkpoint-dir';

async function checkpointDirOf(job: ClusterJob): Promise<string> {
  const dir = (await job.parameters())[CHECKPOINT_DIR];
  if (dir !== undefined) return dir;
  throw new ConfigurationError(`Job ${job.id} was not started with a checkpoint folder, so it takes no savepoints.`);
}

/** Gives the savepoint's location: a new folder in `dir`, or else in the job's checkpoint folder. */
export async function takeSavepoint(job: ClusterJob, dir?: string): Promise<string> {
  const own = await checkpointDirOf(job);
  return job.savepoint(dir === undefined ? own : toLocation(dir));
}

/**
 * The same, and the job ends there. Flink then deletes its checkpoints, so the checkpoint folder gets a copy of a
 * savepoint that went elsewhere: without one, the next run would start from something older.
 */
export async function stopWithSavepoint(job: ClusterJob, dir?: string): Promise<string> {
  const own = await checkpointDirOf(job);
  const location = await job.stop(dir === undefined ? own : toLocation(dir));
  const [from, to] = [localPath(location), localPath(own)];
  if (from && to && existsSync(from) && existsSync(to) && dirname(from) !== to) {
    const isData = (path: string): boolean => basename(path) !== '_metadata';
    const copy = join(to, basename(from));
    await cp(from, copy, { recursive: true, filter: isData });
    // Last, as it is what makes the copy count.
    await cp(join(from, '_metadata'), join(copy, '_metadata'));
  }
  return location;
}
