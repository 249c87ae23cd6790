import { mkdir, readdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { MillraceError } from '../base/errors.js';
import { readCheckpoint } from './checkpoint-reader.js';
import { writeCheckpoint } from './checkpoint-writer.js';
import { readDataFile, type Segment } from './data-file.js';
import { completedIds, listFolder, syncFolder } from './folder.js';
import { Ledger } from './ledger.js';
import { type Manifest, readManifest } from './manifest.js';
import type { RestoredState } from './snapshot.js';
import { codeOf, isCorrupt, readFailure, writeFailure } from './storage-errors.js';

/** Reads a savepoint, or the newest checkpoint of a checkpoint folder. It changes nothing, and never falls back. */
export async function readSavepoint(path: string): Promise<RestoredState> {
  const [newest] = await checkpointIdsIn(path);
  try {
    return (await readCheckpoint(path, await readManifest(path, newest))).state;
  } catch (cause) {
    if (!isCorrupt(cause)) throw cause;
    const message = `The savepoint in ${path} is damaged: ${cause.message}. Copy the whole folder again, or use another.`;
    throw new MillraceError(cause.code, message, { cause });
  }
}

/** The completed checkpoints in a folder that the user named, newest first. There is at least one. */
export async function checkpointIdsIn(dir: string): Promise<number[]> {
  const notFound = (why: string): MillraceError =>
    new MillraceError(
      'CHECKPOINT_NOT_FOUND',
      `${dir} ${why}. Give the folder that holds a checkpoint-*.manifest file.`,
    );
  const listing = await listFolder(dir).catch((error) => {
    if (error instanceof MillraceError) throw error;
    if (codeOf(error) === 'ENOENT') throw notFound('does not exist');
    throw codeOf(error) === 'ENOTDIR' ? notFound('is not a folder') : readFailure(dir, error);
  });
  const ids = completedIds(listing);
  if (ids.length === 0) throw notFound('holds no complete checkpoint or savepoint');
  return ids;
}

/** Copies what is live in a checkpoint of `source` into `target`, which must be new or empty. */
export async function writeSavepoint(source: string, manifest: Manifest, target: string): Promise<void> {
  await prepareTarget(target);
  const ledger = Ledger.of(manifest);
  async function* segments(): AsyncGenerator<Segment[]> {
    for (const file of manifest.files) yield ledger.live(await readDataFile(source, file));
  }
  await writeCheckpoint({ dir: target, header: { ...manifest, kind: 'savepoint' }, ledger, segments: segments() });
}

async function prepareTarget(target: string): Promise<void> {
  try {
    if (await mkdir(target, { recursive: true })) await syncFolder(dirname(resolve(target)));
    if ((await readdir(target)).length === 0) return;
  } catch (error) {
    throw writeFailure('a savepoint', target, error);
  }
  throw new MillraceError(
    'CHECKPOINT_TARGET_NOT_EMPTY',
    `Cannot write a savepoint to ${target}, which is not empty. Give each savepoint a new folder.`,
  );
}
