import type { JobDescription } from '@millrace/core/internal';
import type { FlinkConfiguration } from '../local-cluster/cluster-config.js';
import { CHECKPOINT_DIR } from './savepoints.js';
import { type StartingPoint, toLocation } from './starting-point.js';

type Settings = JobDescription['settings'];

/** The environment's checkpoint and restart options in Flink's words. */
export function jobConfiguration(settings: Settings, start: StartingPoint): FlinkConfiguration {
  const { checkpoints, allowNonRestoredState } = settings;
  return {
    ...restartStrategy(settings.restart),
    ...(checkpoints && {
      'execution.checkpointing.interval': `${Math.max(10, Math.ceil(checkpoints.intervalMs))} ms`,
      'execution.checkpointing.storage': 'filesystem',
      'execution.checkpointing.dir': toLocation(checkpoints.dir),
      'pipeline.global-job-parameters': JSON.stringify({ [CHECKPOINT_DIR]: toLocation(checkpoints.dir) }),
      'execution.checkpointing.num-retained': checkpoints.retain,
      'execution.checkpointing.externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
    }),
    ...(start.location !== undefined && {
      'execution.state-recovery.path': start.location,
      'execution.state-recovery.claim-mode': start.isOwn ? 'CLAIM' : 'NO_CLAIM',
      'execution.state-recovery.ignore-unclaimed-state': allowNonRestoredState,
    }),
  };
}

/** A fixed delay is given as one that cannot grow, as only this strategy of Flink's starts its count afresh. */
function restartStrategy({ attempts, delayMs }: Settings['restart']): FlinkConfiguration {
  if (attempts === 0) return { 'restart-strategy.type': 'disable' };
  const delay = (restart: number): string => `${Math.max(1, Math.ceil(delayMs(restart)))} ms`;
  return {
    'restart-strategy.type': 'exponential-delay',
    'restart-strategy.exponential-delay.attempts-before-reset-backoff': Math.min(attempts, 2 ** 31 - 1),
    'restart-strategy.exponential-delay.initial-backoff': delay(0),
    'restart-strategy.exponential-delay.max-backoff': delay(Infinity),
    'restart-strategy.exponential-delay.backoff-multiplier': 2,
    'restart-strategy.exponential-delay.jitter-factor': 0,
    'restart-strategy.exponential-delay.reset-backoff-threshold': '10 min',
  };
}
