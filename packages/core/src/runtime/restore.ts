import { coreError } from '../base/errors.js';
import type { CheckpointStore } from '../checkpoint/checkpoint-store.js';
import type { RestoredState } from '../checkpoint/snapshot.js';
import { identify, type Node } from '../graph/job-graph.js';
import type { JobSettings } from './job-settings.js';
import { GATE_SUFFIX } from './shares.js';

export interface StartingPoint {
  readonly state: RestoredState | undefined;
  /** It is the checkpoint folder's latest checkpoint, so the next one can build on it. */
  readonly isStored: boolean;
}

export function checkClaimed(state: RestoredState, nodes: readonly Node[], settings: JobSettings): void {
  const uids = new Set(identify(nodes).map(({ uid }) => uid));
  const unclaimed = [...state.operators].filter(([uid]) => !uids.has(uid) && !uid.endsWith(GATE_SUFFIX));
  if (unclaimed.length === 0) return;
  const list = unclaimed.map(([uid, { name }]) => `"${name}" (uid ${uid})`).join(', ');
  if (!settings.allowNonRestoredState) {
    throw coreError(
      'STATE_NOT_CLAIMED',
      `Checkpoint ${state.checkpointId} holds state of ${list}, which this job does not have. Give an operator that ` +
        'uid with uid(), or set allowNonRestoredState to drop the state.',
    );
  }
  settings.logger.warn(`Dropping the restored state of ${list}.`);
}

/** The folder's latest checkpoint if there is one, so that the same command can be run again; otherwise the savepoint. */
export async function findStartingPoint(
  store: CheckpointStore | undefined,
  nodes: readonly Node[],
  settings: JobSettings,
  isRestart: boolean,
): Promise<StartingPoint> {
  const { restoreFrom, logger } = settings;
  const stored = await store?.restoreLatest();
  let state = stored;
  if (restoreFrom !== undefined && !stored) {
    const { readSavepoint } = await import('../checkpoint/savepoint.js');
    state = await readSavepoint(restoreFrom);
  } else if (restoreFrom !== undefined && !isRestart) {
    logger.warn(
      `Going on from the checkpoint folder, not from ${restoreFrom}. To start from that, give an empty folder.`,
    );
  }
  if (state) {
    checkClaimed(state, nodes, settings);
    logger.info(`Restoring checkpoint ${state.checkpointId}.`);
  }
  if (state?.finished && !isRestart) {
    logger.warn('This job has already read all its input. To run it afresh, give it an empty checkpoint folder.');
  }
  return { state, isStored: stored !== undefined };
}
