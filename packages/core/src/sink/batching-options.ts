import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import { checkChoice, checkInteger } from '../base/options.js';
import type { Key } from '../keys/key.js';
import { type RetryOptions, RetryPolicy } from './retry-policy.js';

const DELIVERIES = ['at-least-once', 'after-checkpoint', 'exactly-once'] as const;

/** The options that every connector's sink takes, beside its own. */
export interface BatchingOptions<T> extends RetryOptions {
  /** Flush at this many records. Default 1000. */
  readonly batchSize?: number;
  /** Flush at this many bytes. Default 2 MiB. */
  readonly batchBytes?: number;
  /** Flush when the oldest waiting record is this old. Default 1 s. */
  readonly flushInterval?: Duration;
  /**
   * `'at-least-once'` (default): write at once, and flush before a checkpoint completes.
   * `'after-checkpoint'`: keep writes in the checkpoint and write them once it completes; a restore may repeat them.
   * `'exactly-once'`: the same, but with a commit marker in the store, so that none is repeated.
   */
  readonly delivery?: (typeof DELIVERIES)[number];
  /**
   * The most that may wait for a checkpoint. The sink asks for an early checkpoint at a sixteenth of it, and fails the
   * job beyond it. Default 256 MiB.
   */
  readonly maxHeldBytes?: number;
  /** A record replaces a waiting one of the same key, also among the writes that a restore brings back. */
  readonly upsertKey?: (record: T) => Key;
  /** Receives what the store refuses for good. Without it, a refusal fails the job. */
  readonly onDeadLetter?: (letter: DeadLetter<T>) => void | Promise<void>;
}

export interface DeadLetter<T> {
  readonly record: T;
  readonly error: Error;
}

/** The keys of `BatchingOptions`, for `checkOptionNames`. */
export const BATCHING_OPTION_NAMES = [
  'batchSize',
  'batchBytes',
  'flushInterval',
  'requestTimeout',
  'retry',
  'delivery',
  'maxHeldBytes',
  'upsertKey',
  'onDeadLetter',
] as const;

export interface BatchingSettings {
  readonly batchSize: number;
  readonly batchBytes: number;
  readonly flushIntervalMs: number;
  readonly delivery: (typeof DELIVERIES)[number];
  readonly maxHeldBytes: number;
  readonly retry: RetryPolicy;
}

/** Checks the values and fills in the defaults. The names are the connector's to check, as it adds its own. */
export function readBatchingOptions<T>(owner: string, options: BatchingOptions<T>): BatchingSettings {
  for (const name of ['upsertKey', 'onDeadLetter'] as const) {
    if (options[name] === undefined || typeof options[name] === 'function') continue;
    throw new ConfigurationError(`${owner}: ${name} must be a function, but is ${show(options[name])}.`);
  }
  return {
    batchSize: checkInteger(`${owner}: batchSize`, options.batchSize ?? 1000),
    batchBytes: checkInteger(`${owner}: batchBytes`, options.batchBytes ?? 2 * 2 ** 20),
    flushIntervalMs: toMillis(options.flushInterval ?? '1s', `${owner}: flushInterval`),
    delivery: checkChoice(`${owner}: delivery`, options.delivery ?? 'at-least-once', DELIVERIES),
    maxHeldBytes: checkInteger(`${owner}: maxHeldBytes`, options.maxHeldBytes ?? 256 * 2 ** 20),
    retry: new RetryPolicy(owner, options),
  };
}
