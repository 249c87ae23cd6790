import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ConfigurationError, MillraceError } from '@millrace/core';
import type { JobDescription } from '@millrace/core/internal';
import { flinkError } from '../error-codes.js';
import { hasEnded, type JobSummary } from '../rest/cluster-job.js';

type Settings = JobDescription['settings'];

export interface StartingPoint {
  /** A checkpoint or savepoint, as Flink names it. */
  readonly location?: string;
  /** It is a checkpoint in the job's own folder, which may go once there are newer ones. */
  readonly isOwn?: boolean;
  readonly isFinished?: boolean;
}

/** Flink deletes the checkpoints of a job that has read all its input, so this file says that there was one. */
const FINISHED = 'finished';
const METADATA = '_metadata';

/** The folder on this machine that a location means, unless it is in another file system, such as S3. */
export function localPath(location: string): string | undefined {
  if (location.startsWith('file:')) return location.replace(/^file:(?:\/\/)?/, '');
  return /^[a-z][\w+.-]+:\//i.test(location) ? undefined : resolve(location);
}

/** A folder or URI as Flink wants it: absolute, with a scheme, and not percent-encoded. */
export function toLocation(location: string): string {
  const path = localPath(location);
  return path === undefined ? location : `file://${path}`;
}

const namesIn = (dir: string): string[] =>
  statSync(dir, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(dir) : [];

/** Flink puts savepoints in `dir/savepoint-*`, and checkpoints in `dir/JOB_ID/chk-N`. */
function newestIn(dir: string): string | undefined {
  if (namesIn(dir).some((name) => name.endsWith('.manifest'))) {
    throw new MillraceError(
      'CHECKPOINT_INCOMPATIBLE',
      `${dir} holds the state of a job that ran without Flink, which a cluster cannot read. ` +
        'Give the cluster a folder of its own.',
    );
  }
  const children = (folder: string): string[] => namesIn(folder).map((name) => join(folder, name));
  const writtenAt = (folder: string): number => statSync(join(folder, METADATA)).mtimeMs;
  return [dir, ...children(dir), ...children(dir).flatMap(children)]
    .filter((folder) => existsSync(join(folder, METADATA)))
    .sort((a, b) => writtenAt(b) - writtenAt(a))[0];
}

/** As on one machine: the checkpoint folder's newest, so that a command can be run again, or else the savepoint. */
export function findStartingPoint(settings: Settings, jobs: readonly JobSummary[]): StartingPoint {
  const { checkpoints, restoreFrom, logger } = settings;
  const dir = checkpoints && localPath(checkpoints.dir);
  if (dir !== undefined) {
    const owner = jobs.find(({ id, state }) => !hasEnded(state) && existsSync(join(dir, id)));
    if (owner) {
      const fix = 'Stop that job first, or give this one another folder.';
      throw flinkError('CHECKPOINT_LOCKED', `${dir} is in use by job "${owner.name}" (${owner.id}). ${fix}`);
    }
    if (existsSync(join(dir, FINISHED))) return { isFinished: true };
    const newest = newestIn(dir);
    if (newest !== undefined) {
      if (restoreFrom !== undefined && !`${newest}/`.startsWith(`${localPath(restoreFrom)}/`)) {
        logger.warn(
          `Going on from the checkpoint folder, not from ${restoreFrom}. To start from that, give an empty folder.`,
        );
      }
      return { location: toLocation(newest), isOwn: /chk-\d+$/.test(newest) };
    }
  }
  return restoreFrom === undefined ? {} : { location: findSavepoint(restoreFrom) };
}

/** What this machine cannot see is left to the cluster. */
function findSavepoint(location: string): string {
  const path = localPath(location);
  if (path === undefined || namesIn(path).length === 0) return toLocation(location);
  const newest = newestIn(path);
  if (newest === undefined) throw new ConfigurationError(`${path} holds no savepoint or checkpoint of Flink's.`);
  return toLocation(newest);
}

/** The next run finds only what this machine sees. Flink makes a job's folder when the job starts. */
export function warnIfUnseen(jobId: string, { checkpoints, logger }: Settings): void {
  const dir = checkpoints && localPath(checkpoints.dir);
  if (!checkpoints || (dir !== undefined && existsSync(join(dir, jobId)))) return;
  logger.warn(
    "This machine cannot see the job's checkpoint folder, so the next run will not go on from it by itself. " +
      'Name a savepoint or checkpoint then, with --from-savepoint or restoreFrom.',
  );
}

export function markFinished(location: string): void {
  const dir = localPath(location);
  if (dir !== undefined && existsSync(dir)) writeFileSync(join(dir, FINISHED), 'The job has read all its input.\n');
}
