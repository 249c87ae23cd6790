import { AGGREGATE_CODECS } from '../aggregates/codecs.js';
import { type Clock, monotonic, systemClock } from '../base/clock.js';
import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import { defaultLogger, type Logger } from '../base/logger.js';
import { checkChoice, checkInteger, checkOptionNames } from '../base/options.js';
import { Serializer } from '../codec/serializer.js';
import type { StateCodec } from '../codec/state-codec.js';
import { KEY_GROUPS } from '../keys/key-group.js';
import { type DeclaredStates, declarationMark, declaredStates } from '../state/declared-states.js';
import { timeWindowCodec } from '../time/window.js';
import type { Job } from './job.js';

export interface CheckpointOptions {
  /** The job's own folder. A job that finds a checkpoint there goes on from it. */
  readonly dir: string;
  /** Default 10 s. */
  readonly interval?: Duration;
  /** How many checkpoints to keep. Default 2. */
  readonly retain?: number;
  /**
   * When bounded input ends, take the last checkpoint before the windows close rather than after. A later run then
   * reads on, and emits those windows again, so the sinks must overwrite rather than add. Default false.
   */
  readonly continuable?: boolean;
}

export interface RestartOptions {
  /** Default: `'exponential-delay'` with checkpoints, and `'none'` without. */
  readonly strategy?: 'none' | 'fixed-delay' | 'exponential-delay';
  /** Restarts in a row before the job fails. Ten minutes of running start the count afresh. Default 5. */
  readonly attempts?: number;
  /** Before the first restart. Default 1 s. */
  readonly delay?: Duration;
  /** The exponential delay doubles up to this. Default 1 min. */
  readonly maxDelay?: Duration;
}

/** Runs jobs elsewhere than in this process, as `flinkRunner()` does. Only Millrace's packages make one. */
export interface Runner {
  /** What it is given is internal, and changes in any release. */
  start(job: never): Job;
}

export interface EnvironmentOptions {
  /** How many subtasks share each operator's work, from 1 to 128. Each has a worker thread. Default 1, with none. */
  readonly parallelism?: number;
  /** `import.meta.url` of the script that executes the job. Workers run it again up to that call, to build the job. */
  readonly module?: string | URL;
  /** Default: the job runs in this process. */
  readonly runner?: Runner;
  readonly checkpoints?: CheckpointOptions;
  /** A savepoint to start from, unless `checkpoints.dir` already holds a checkpoint. */
  readonly restoreFrom?: string;
  /** Drop restored state that no operator claims, instead of refusing to start. Default false. */
  readonly allowNonRestoredState?: boolean;
  /**
   * The names or uids of operators that start empty, while all other state is restored. Each is dropped once: a later
   * run with the same option keeps what the operator has gathered since.
   */
  readonly dropState?: readonly string[];
  readonly restart?: RestartOptions;
  /** Stop on SIGINT and SIGTERM, with flushed sinks and a last checkpoint. Default true. */
  readonly handleSignals?: boolean;
  /** Once the job has stopped on a signal, raise it again, so that a program with a server ends too. Default false. */
  readonly reraiseSignal?: boolean;
  /** Emit watermarks this often, as Flink does every 200 ms. Default 0: after each record, so runs are repeatable. */
  readonly autoWatermarkInterval?: Duration;
  /** The most records that operators hand on at once. Default 1024. */
  readonly batchSize?: number;
  /** For the classes whose instances the job keeps in state. */
  readonly codecs?: readonly StateCodec[];
  readonly clock?: Clock;
  readonly logger?: Logger;
}

/** The options, checked and complete. */
export interface JobSettings {
  readonly parallelism: number;
  readonly checkpoints:
    | { readonly dir: string; readonly intervalMs: number; readonly retain: number; readonly continuable: boolean }
    | undefined;
  readonly restoreFrom: string | undefined;
  readonly allowNonRestoredState: boolean;
  readonly dropState: readonly string[];
  /** The state descriptors that exist at the time of the call. */
  declaredStates(): DeclaredStates;
  readonly restart: { readonly attempts: number; delayMs(restart: number): number };
  readonly handleSignals: boolean;
  readonly reraiseSignal: boolean;
  readonly watermarkInterval: number;
  readonly batchSize: number;
  readonly serializer: Serializer;
  readonly clock: Clock;
  readonly logger: Logger;
}

function readCheckpoints(options: CheckpointOptions): JobSettings['checkpoints'] {
  checkOptionNames('checkpoints', options, ['dir', 'interval', 'retain', 'continuable']);
  if (typeof options.dir !== 'string' || !options.dir) {
    throw new ConfigurationError("checkpoints.dir must name a folder, as in { checkpoints: { dir: './state' } }.");
  }
  return {
    dir: options.dir,
    intervalMs: toMillis(options.interval ?? '10s', 'checkpoints.interval', 1),
    retain: checkInteger('checkpoints.retain', options.retain ?? 2),
    continuable: options.continuable ?? false,
  };
}

function readRestart(options: RestartOptions | undefined, hasCheckpoints: boolean): JobSettings['restart'] {
  checkOptionNames('restart', options, ['strategy', 'attempts', 'delay', 'maxDelay']);
  const isWanted = hasCheckpoints || Object.values(options ?? {}).some((value) => value !== undefined);
  const strategy = options?.strategy ?? (isWanted ? 'exponential-delay' : 'none');
  checkChoice('restart.strategy', strategy, ['none', 'fixed-delay', 'exponential-delay']);
  const delay = toMillis(options?.delay ?? '1s', 'restart.delay');
  const maxDelay = toMillis(options?.maxDelay ?? '1m', 'restart.maxDelay');
  return {
    attempts: strategy === 'none' ? 0 : checkInteger('restart.attempts', options?.attempts ?? 5, 0),
    delayMs: (restart) => (strategy === 'fixed-delay' ? delay : Math.min(maxDelay, delay * 2 ** Math.min(restart, 50))),
  };
}

export function checkParallelism(parallelism: number): number {
  if (checkInteger('The parallelism', parallelism) <= KEY_GROUPS) return parallelism;
  throw new ConfigurationError(
    `The parallelism is at most ${KEY_GROUPS}, the number of key groups, but is ${parallelism}.`,
  );
}

export function readSettings(options: EnvironmentOptions): JobSettings {
  checkOptionNames('StreamExecutionEnvironment', options, [
    'parallelism',
    'module',
    'runner',
    'checkpoints',
    'restoreFrom',
    'allowNonRestoredState',
    'dropState',
    'restart',
    'handleSignals',
    'reraiseSignal',
    'autoWatermarkInterval',
    'batchSize',
    'codecs',
    'clock',
    'logger',
  ]);
  const { dropState = [] } = options;
  if (!Array.isArray(dropState) || dropState.some((name) => typeof name !== 'string')) {
    throw new ConfigurationError(`dropState takes an array of operators' names or uids, but got ${show(dropState)}.`);
  }
  const mark = declarationMark();
  return {
    parallelism: checkParallelism(options.parallelism ?? 1),
    checkpoints: options.checkpoints && readCheckpoints(options.checkpoints),
    restoreFrom: options.restoreFrom,
    allowNonRestoredState: options.allowNonRestoredState ?? false,
    dropState,
    declaredStates: () => declaredStates(mark),
    restart: readRestart(options.restart, options.checkpoints !== undefined),
    handleSignals: options.handleSignals ?? true,
    reraiseSignal: options.reraiseSignal ?? false,
    watermarkInterval: toMillis(options.autoWatermarkInterval ?? 0, 'autoWatermarkInterval'),
    batchSize: checkInteger('batchSize', options.batchSize ?? 1024),
    serializer: new Serializer([timeWindowCodec, ...AGGREGATE_CODECS, ...(options.codecs ?? [])]),
    clock: monotonic(options.clock ?? systemClock),
    logger: options.logger ?? defaultLogger,
  };
}
