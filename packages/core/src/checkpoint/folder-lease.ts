import { closeSync, existsSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { coreError } from '../base/errors.js';
import type { JobLease } from '../base/task-context.js';

/** A lease as plain data, which can go to a worker thread. */
export interface LeaseGrant extends Pick<JobLease, 'holder' | 'deposed'> {
  /** The lock file. The lease lasts for as long as it exists. */
  readonly path: string;
}

/** ESTALE is how NFS reports a file that another machine has removed. */
export const isGone = (error: unknown): boolean =>
  ['ENOENT', 'ENOTDIR', 'ESTALE'].includes((error as NodeJS.ErrnoException).code ?? '');

/** Opening a file makes NFS ask its server, whereas `stat` may answer from a cache that is a minute old. */
function exists(path: string): boolean {
  try {
    closeSync(openSync(path, 'r'));
    return true;
  } catch (error) {
    // Such as EMFILE, which says nothing about the file.
    return !isGone(error) && existsSync(path);
  }
}

/** The check is synchronous so that a write can follow it with nothing in between. It takes a few microseconds. */
export function leaseOf({ path, holder, deposed }: LeaseGrant): JobLease {
  return {
    holder,
    deposed,
    assertHeld() {
      if (exists(path)) return;
      throw coreError(
        'CHECKPOINT_LOCK_LOST',
        `This job no longer holds the lock on ${dirname(path)}: the folder was removed, or another job took it over ` +
          'while this one was frozen. Start the job again, if no other copy of it runs.',
      );
    },
  };
}
