import { ConfigurationError, type EnvironmentOptions, type RestartOptions, type Runner } from '@millrace/core';
import { type Command, Option } from 'commander';
import { duration, integer, repeated } from './flag-values.js';

/** The flags of every command that runs a job. */
export interface JobFlags {
  readonly parallelism?: number;
  readonly checkpointDir?: string;
  readonly checkpointInterval?: number;
  readonly checkpointRetain?: number;
  readonly fromSavepoint?: string;
  readonly allowNonRestoredState?: boolean;
  readonly dropState?: readonly string[];
  readonly restartStrategy?: RestartOptions['strategy'];
  readonly restartAttempts?: number;
  readonly restartDelay?: number;
  readonly restartMaxDelay?: number;
  readonly metricsPort?: number;
  readonly metricsHost?: string;
  /** What `--flink` and its companions come to. */
  readonly runner?: Runner;
}

export const ALLOW_NON_RESTORED_FLAG = ['--allow-non-restored-state', 'drop state that no operator claims'] as const;

export const DROP_STATE_FLAG = [
  '--drop-state <operator>',
  'start the operator of this name or uid empty; may be repeated',
  repeated,
] as const;

export function addJobFlags(command: Command): Command {
  const strategy = new Option(
    '--restart-strategy <name>',
    'what follows a failure (default: exponential-delay with checkpoints, none without)',
  ).choices(['none', 'fixed-delay', 'exponential-delay']);
  return command
    .option('-p, --parallelism <count>', 'how many subtasks share the work (default: 1)', integer(1, 128))
    .option('--checkpoint-dir <dir>', 'keep checkpoints here, and resume from the newest')
    .option('--checkpoint-interval <duration>', 'how often to take one (default: 10s)', duration)
    .option('--checkpoint-retain <count>', 'how many to keep (default: 2)', integer(1))
    .option('--from-savepoint <dir>', 'start from this savepoint, unless there is a checkpoint')
    .option(...ALLOW_NON_RESTORED_FLAG)
    .option(...DROP_STATE_FLAG)
    .addOption(strategy)
    .option('--restart-attempts <count>', 'restarts in a row before the job fails (default: 5)', integer(0))
    .option('--restart-delay <duration>', 'the wait before the first restart (default: 1s)', duration)
    .option('--restart-max-delay <duration>', 'the most that an exponential wait grows to (default: 1m)', duration)
    .option('--metrics-port <port>', 'serve /metrics for Prometheus; 0 takes a free port', integer(0, 65_535))
    .option('--metrics-host <address>', 'the address to serve them on (default: 127.0.0.1)');
}

/** The job's own options, with the flags for what it leaves open. A flag that loses is reported, never just ignored. */
export function withFlags(
  own: EnvironmentOptions,
  flags: JobFlags,
  warn: (message: string) => void,
): EnvironmentOptions {
  const pick = <Flag extends keyof JobFlags, Value>(value: Value | undefined, flag: Flag): Value | JobFlags[Flag] => {
    if (value !== undefined && flags[flag] !== undefined && value !== flags[flag]) {
      warn(`The job sets this option itself, so ${spelling(flag)} has no effect.`);
    }
    return value ?? flags[flag];
  };
  const { checkpoints, restart } = own;
  const dir = pick(checkpoints?.dir, 'checkpointDir');
  const interval = pick(checkpoints?.interval, 'checkpointInterval');
  const retain = pick(checkpoints?.retain, 'checkpointRetain');
  if (dir === undefined && (interval ?? retain) !== undefined) {
    throw new ConfigurationError(
      'Checkpoints have an interval or a count to keep, but no folder. Add --checkpoint-dir.',
    );
  }
  return {
    ...own,
    parallelism: pick(own.parallelism, 'parallelism'),
    runner: pick(own.runner, 'runner'),
    checkpoints: dir === undefined ? checkpoints : { ...checkpoints, dir, interval, retain },
    restoreFrom: pick(own.restoreFrom, 'fromSavepoint'),
    allowNonRestoredState: pick(own.allowNonRestoredState, 'allowNonRestoredState'),
    dropState: flags.dropState ? [...(own.dropState ?? []), ...flags.dropState] : own.dropState,
    restart: {
      ...restart,
      strategy: pick(restart?.strategy, 'restartStrategy'),
      attempts: pick(restart?.attempts, 'restartAttempts'),
      delay: pick(restart?.delay, 'restartDelay'),
      maxDelay: pick(restart?.maxDelay, 'restartMaxDelay'),
    },
  };
}

function spelling(flag: keyof JobFlags): string {
  if (flag === 'runner') return '--flink, with --detach and the --flink- flags,';
  return `--${flag.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}
