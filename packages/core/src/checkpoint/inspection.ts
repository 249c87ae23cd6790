import { access } from 'node:fs/promises';
import { join } from 'node:path';
import { coreError, type MillraceError } from '../base/errors.js';
import { readDataFile } from './data-file.js';
import { manifestName } from './folder.js';
import { type Manifest, readManifest } from './manifest.js';
import { checkpointIdsIn, writeSavepoint } from './savepoint.js';
import { isCorrupt } from './storage-errors.js';

export interface OperatorSummary {
  readonly uid: string;
  readonly name: string;
  readonly bytes: number;
  readonly keyGroups: number;
  readonly segments: number;
}

export interface CheckpointSummary
  extends Pick<Manifest, 'kind' | 'checkpointId' | 'jobName' | 'createdAt' | 'finished'> {
  readonly formatVersion: number;
  readonly stateBytes: number;
  /** The size of its data files, which it may share with other checkpoints. */
  readonly fileBytes: number;
  readonly files: number;
  /** The largest first. */
  readonly operators: readonly OperatorSummary[];
}

export interface DamagedCheckpoint {
  readonly checkpointId: number;
  readonly damage: string;
}

/** How often to look again when a running job removes a checkpoint while it is being read. */
const ATTEMPTS = 5;

/**
 * The checkpoints in a folder, newest first. With `verify`, every byte is checked, and otherwise only the manifests.
 * It takes no lock and changes nothing, so a job may be running.
 */
export async function inspectCheckpoints(
  dir: string,
  options: { verify?: boolean } = {},
): Promise<(CheckpointSummary | DamagedCheckpoint)[]> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const reports: (CheckpointSummary | DamagedCheckpoint)[] = [];
    const verified = new Set<string>();
    for (const checkpointId of await checkpointIdsIn(dir)) {
      try {
        const manifest = await readManifest(dir, checkpointId);
        for (const file of options.verify ? manifest.files : []) {
          if (!verified.has(file.name)) await readDataFile(dir, file);
          verified.add(file.name);
        }
        reports.push(summarize(manifest));
      } catch (error) {
        if (!isCorrupt(error)) throw error;
        if (!(await wasRetired(dir, checkpointId))) reports.push({ checkpointId, damage: error.message });
      }
    }
    if (reports.length > 0) return reports;
  }
  throw tooFast(dir);
}

/** Makes a savepoint of a checkpoint in `dir`, the newest unless one is named. A job may be running. */
export async function saveCheckpoint(dir: string, target: string, checkpointId?: number): Promise<CheckpointSummary> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const ids = await checkpointIdsIn(dir);
    const id = checkpointId ?? ids[0];
    if (!ids.includes(id)) {
      throw coreError('CHECKPOINT_NOT_FOUND', `${dir} has no checkpoint ${id}, only ${ids.join(', ')}.`);
    }
    try {
      await writeSavepoint(dir, await readManifest(dir, id), target);
      return summarize(await readManifest(target, id));
    } catch (error) {
      if (!(await wasRetired(dir, id))) throw error;
    }
  }
  throw tooFast(dir);
}

/** Whether a job has removed the checkpoint in favour of newer ones. */
async function wasRetired(dir: string, checkpointId: number): Promise<boolean> {
  const present = await access(join(dir, manifestName(checkpointId))).then(
    () => true,
    () => false,
  );
  return !present && (await checkpointIdsIn(dir))[0] > checkpointId;
}

function tooFast(dir: string): MillraceError {
  return coreError(
    'CHECKPOINT_READ_FAILED',
    `The job that runs on ${dir} replaces its checkpoints faster than they can be read. Stop it, or retain more.`,
  );
}

function summarize({ kind, checkpointId, jobName, createdAt, finished, files, ...rest }: Manifest): CheckpointSummary {
  const operators = rest.operators
    .filter(({ sections }) => sections.length > 0)
    .map(({ uid, name, sections }) => ({
      uid,
      name,
      bytes: sum(sections.map(([, , , bytes]) => bytes)),
      keyGroups: sections.filter(([section]) => typeof section === 'number').length,
      segments: sum(sections.map(([, , segments]) => segments)),
    }));
  return {
    kind,
    checkpointId,
    jobName,
    createdAt,
    finished,
    formatVersion: rest.formatVersion,
    stateBytes: sum(operators.map((operator) => operator.bytes)),
    fileBytes: sum(files.map((file) => file.bytes)),
    files: files.length,
    operators: operators.sort((a, b) => b.bytes - a.bytes),
  };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
