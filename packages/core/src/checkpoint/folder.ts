import { existsSync } from 'node:fs';
import { type FileHandle, open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { coreError } from '../base/errors.js';

/** The files of a checkpoint folder that are ours. Anything else in it is left alone. */
export interface Listing {
  /** The ids of complete checkpoints, newest first. */
  readonly manifests: readonly number[];
  /** The ids of checkpoints that were begun and never completed. */
  readonly unfinished: readonly number[];
  readonly data: readonly { readonly name: string; readonly checkpointId: number }[];
}

export const DATA_NAME = /^data-(\d{10,15})-\d+\.bin$/;
const MANIFEST_NAME = /^checkpoint-(\d{10,15})\.(manifest|tmp)$/;

const padded = (checkpointId: number): string => String(checkpointId).padStart(10, '0');
export const manifestName = (checkpointId: number): string => `checkpoint-${padded(checkpointId)}.manifest`;
export const unfinishedName = (checkpointId: number): string => `checkpoint-${padded(checkpointId)}.tmp`;
export const dataName = (checkpointId: number, part: number): string => `data-${padded(checkpointId)}-${part}.bin`;

/** What Flink leaves for a savepoint, a checkpoint or a job; and what the runner leaves for a job that has finished. */
function isOfCluster(dir: string, name: string): boolean {
  if (name === '_metadata' || name === 'finished') return true;
  return ['_metadata', 'taskowned'].some((mark) => existsSync(join(dir, name, mark))) || /^chk-\d+$/.test(name);
}

/** Refuses a cluster's folder, which would pass for an empty one, so that the job would start afresh. */
export async function listFolder(dir: string): Promise<Listing> {
  const manifests: number[] = [];
  const unfinished: number[] = [];
  const data: Listing['data'][number][] = [];
  const names = await readdir(dir);
  for (const name of names) {
    const manifest = MANIFEST_NAME.exec(name);
    if (manifest) (manifest[2] === 'tmp' ? unfinished : manifests).push(Number(manifest[1]));
    const part = DATA_NAME.exec(name);
    if (part) data.push({ name, checkpointId: Number(part[1]) });
  }
  if (manifests.length === 0 && names.some((name) => isOfCluster(dir, name))) {
    throw coreError(
      'CHECKPOINT_INCOMPATIBLE',
      `${dir} holds the state of a job that ran on Flink, which only a cluster can read. ` +
        'Run the job with --flink to go on from it, or give another folder.',
    );
  }
  return { manifests: manifests.sort((a, b) => b - a), unfinished, data };
}

/**
 * The checkpoints that were completed, newest first. A manifest's temporary file is made before any data, so newer
 * data without one is the trace of a completed checkpoint whose manifest has been lost.
 */
export function completedIds({ manifests, unfinished, data }: Listing): number[] {
  const newest = Math.max(-1, ...data.map((file) => file.checkpointId).filter((id) => !unfinished.includes(id)));
  return newest > (manifests[0] ?? -1) ? [newest, ...manifests] : [...manifests];
}

export async function removeFiles(dir: string, names: readonly string[]): Promise<void> {
  await Promise.all(names.map((name) => rm(join(dir, name), { force: true })));
}

/** How a file system says that it has no way to sync a folder, as some network and FUSE ones do. */
const CANNOT_SYNC_FOLDERS = ['EINVAL', 'ENOTSUP', 'ENOSYS', 'EBADF'];

/** Makes the folder's names as durable as the files' contents, where the system can. Windows needs no such call. */
export async function syncFolder(dir: string): Promise<void> {
  if (process.platform === 'win32') return;
  await withFile(dir, 'r', (folder) => folder.sync()).catch((error) => {
    if (!CANNOT_SYNC_FOLDERS.includes(error.code)) throw error;
  });
}

export async function withFile<T>(path: string, flags: string, use: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}
