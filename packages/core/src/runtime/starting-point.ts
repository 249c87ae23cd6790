import type { CheckpointStore } from '../checkpoint/checkpoint-store.js';
import type { RestoredState } from '../checkpoint/snapshot.js';
import type { JobIdentity } from '../restore/signing.js';
import type { JobSettings } from './job-settings.js';

export interface StartingPoint {
  readonly state: RestoredState | undefined;
  /** It is the checkpoint folder's latest checkpoint as that stands, so the next one can build on it. */
  readonly isStored: boolean;
}

/** The folder's latest checkpoint if there is one, so that the same command can be run again; otherwise the savepoint. */
export async function findStartingPoint(
  store: CheckpointStore | undefined,
  identity: JobIdentity | undefined,
  settings: JobSettings,
  isRestart: boolean,
): Promise<StartingPoint> {
  const { restoreFrom, logger } = settings;
  const stored = await store?.restoreLatest();
  let found = stored;
  if (restoreFrom !== undefined && !stored) {
    const { readSavepoint } = await import('../checkpoint/savepoint.js');
    found = await readSavepoint(restoreFrom);
  } else if (restoreFrom !== undefined && !isRestart) {
    logger.warn(
      `Going on from the checkpoint folder, not from ${restoreFrom}. To start from that, give an empty folder.`,
    );
  }
  if (!found || !identity) return { state: undefined, isStored: false };

  const { claimState } = await import('../restore/restore-plan.js');
  const { state, isAsStored } = claimState(found, identity, settings, logger);
  logger.info(`Restoring checkpoint ${state.checkpointId}.`);
  if (state.finished && !isRestart) {
    logger.warn('This job has already read all its input. To run it afresh, give it an empty checkpoint folder.');
  }
  return { state, isStored: stored !== undefined && isAsStored };
}
