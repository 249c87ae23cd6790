import { type EnvironmentOptions, TimeZone } from '@millrace/core';
import { MAX_PARTIAL_MATCHES, messageOf, nearest } from '@millrace/core/internal';
import { OptionReader, type OptionValue, parallelismIn, shownValue } from '../connector/table-options.js';
import type { WindowFiring } from '../expressions/session.js';
import type { JobOptions } from '../runtime/build-context.js';
import { MATCH_LIMIT } from '../runtime/match.js';
import { EMIT_STRATEGIES, EMIT_STRATEGY } from '../runtime/watermarks.js';
import type { Position } from '../syntax/source-text.js';
import { invalid, unsupported } from '../syntax/sql-error.js';

const ZONE = 'table.local-time-zone';
const WATERMARK_INTERVAL = 'pipeline.auto-watermark-interval';
const REPEATED_CHANGES = 'table.exec.source.cdc-events-duplicate';
const EMIT = 'table.exec.emit';
const SAVEPOINT_DIRS = ['execution.checkpointing.savepoint-dir', 'state.savepoints.dir'];
const CHECKPOINT_DIRS = ['execution.checkpointing.dir', 'state.checkpoints.dir'];

interface Known {
  readonly meaning: string;
  /** Throws for a value that is wrong. */
  check?(options: OptionReader, key: string): unknown;
}

const duration: Known['check'] = (options, key) => options.duration(key);
const flag: Known['check'] = (options, key) => options.boolean(key);

/** The settings that have an effect. */
const KNOWN: Readonly<Record<string, Known>> = {
  [ZONE]: { meaning: 'The zone of TIMESTAMP_LTZ and its windows', check: zoneOf },
  [REPEATED_CHANGES]: { meaning: 'Whether a changelog may repeat changes', check: flag },
  'table.exec.state.ttl': { meaning: 'Forgets state that is not written for this long', check: duration },
  'table.exec.source.idle-timeout': { meaning: 'A quiet source stops holding the watermark back', check: duration },
  [WATERMARK_INTERVAL]: { meaning: 'How often watermarks move, if not after each row', check: duration },
  [EMIT_STRATEGY]: {
    meaning: 'on-event or on-periodic',
    check: (options, key) => options.choice(key, EMIT_STRATEGIES),
  },
  'table.exec.sink.not-null-enforcer': {
    meaning: 'ERROR or DROP, for NULL in a NOT NULL column',
    check: (options, key) => options.choice(key, ['ERROR', 'DROP']),
  },
  'table.exec.mini-batch.enabled': { meaning: 'Whether a GROUP BY may hold changes back', check: flag },
  'table.exec.mini-batch.allow-latency': { meaning: 'How long it may hold them back', check: duration },
  [`${EMIT}.early-fire.enabled`]: { meaning: 'Whether a group window gives results while it is open', check: flag },
  [`${EMIT}.early-fire.delay`]: { meaning: 'How long it holds an early result back', check: duration },
  [`${EMIT}.late-fire.enabled`]: { meaning: 'Whether late rows update a group window', check: flag },
  [`${EMIT}.late-fire.delay`]: { meaning: 'How long it holds a late result back', check: duration },
  [`${EMIT}.allow-lateness`]: { meaning: 'How long a closed group window takes late rows', check: duration },
  [MATCH_LIMIT]: {
    meaning: 'Partial matches that one partition may have',
    check: (options, key) => options.integer(key, 1),
  },
  'parallelism.default': { meaning: 'How many threads run each job', check: parallelismIn },
  'table.dml-sync': { meaning: 'Whether a script waits for every INSERT', check: flag },
  'pipeline.name': { meaning: "The job's name" },
  'execution.checkpointing.interval': { meaning: 'How often to take a checkpoint', check: duration },
  [CHECKPOINT_DIRS[0]]: { meaning: 'Where INSERTs keep checkpoints' },
  [CHECKPOINT_DIRS[1]]: { meaning: `An older name of ${CHECKPOINT_DIRS[0]}` },
  [SAVEPOINT_DIRS[0]]: { meaning: 'Where STOP JOB WITH SAVEPOINT writes' },
  [SAVEPOINT_DIRS[1]]: { meaning: `An older name of ${SAVEPOINT_DIRS[0]}` },
};

/** Settings that would change results, each with the one value that Millrace follows. */
const FIXED: Readonly<Record<string, string>> = {
  'execution.runtime-mode': 'streaming',
  'table.sql-dialect': 'default',
  'table.exec.legacy-cast-behaviour': 'disabled',

  'table.exec.sink.type-length-enforcer': 'ignore',
};

function zoneOf(options: OptionReader, key: string): TimeZone {
  const id = options.get(key) ?? 'default';
  try {
    return TimeZone.of(id === 'default' ? Intl.DateTimeFormat().resolvedOptions().timeZone : id);
  } catch (error) {
    throw options.error(key, messageOf(error));
  }
}

/** What SET has set. A key that only tunes Flink is kept and has no effect. */
export class Settings {
  readonly #values = new Map<string, OptionValue>();
  readonly #options = new OptionReader(this.#values);
  #zone: TimeZone | undefined;

  set(key: string, option: OptionValue): void {
    if (Object.hasOwn(FIXED, key) && option.value.toLowerCase() !== FIXED[key]) {
      throw unsupported(`'${key}' = '${option.value}'`, option.at);
    }
    if (Object.hasOwn(KNOWN, key)) KNOWN[key].check?.(new OptionReader(new Map([[key, option]])), key);
    else {
      const meant = nearest(key, Object.keys(KNOWN));
      if (meant && isSlip(key, meant))
        throw invalid(`There is no setting '${key}'. Did you mean '${meant}'?`, option.at);
    }
    this.#values.set(key, option);
    this.#zone = undefined;
  }

  reset(key?: string): void {
    if (key === undefined) this.#values.clear();
    else this.#values.delete(key);
    this.#zone = undefined;
  }

  list(): string[][] {
    return [...this.#values].map(([key, { value }]) => [key, shownValue(key, value)]).sort();
  }

  /** All that has an effect or has been set, each with its value, if any, and its meaning. */
  overview(): string[][] {
    const keys = [...new Set([...Object.keys(KNOWN), ...this.#values.keys()])].sort();
    return keys.map((key) => [
      key,
      shownValue(key, this.#options.get(key) ?? ''),
      Object.hasOwn(KNOWN, key) ? KNOWN[key].meaning : 'No effect',
    ]);
  }

  /** With passwords, and with the time zone even if that is the host's. */
  entries(): [key: string, value: string][] {
    return [...Array.from(this.#values, ([key, { value }]): [string, string] => [key, value]), [ZONE, this.zone.id]];
  }

  get parallelism(): number | undefined {
    return parallelismIn(this.#options, 'parallelism.default');
  }

  get changesMayRepeat(): boolean {
    return this.#options.boolean(REPEATED_CHANGES) ?? false;
  }

  get zone(): TimeZone {
    this.#zone ??= zoneOf(this.#options, ZONE);
    return this.#zone;
  }

  get savepointDir(): string | undefined {
    return this.#folder(SAVEPOINT_DIRS);
  }

  get jobName(): string | undefined {
    return this.#options.get('pipeline.name');
  }

  get waitsForInserts(): boolean {
    return this.#options.boolean('table.dml-sync') ?? false;
  }

  get job(): JobOptions {
    const options = this.#options;
    const ttl = options.duration('table.exec.state.ttl');
    const isBatched = options.boolean('table.exec.mini-batch.enabled');
    const allowed = (isBatched && options.duration('table.exec.mini-batch.allow-latency')) || 0;
    // A change must go out before its group expires.
    const latency = Math.min(allowed, Math.floor((ttl || Infinity) / 2));
    const interval = options.duration(WATERMARK_INTERVAL);
    const strategy = options.choice(EMIT_STRATEGY, EMIT_STRATEGIES) ?? (interval ? 'on-periodic' : 'on-event');
    return {
      watermarks: { strategy, interval },
      state: ttl ? { ttl } : {},
      idleTimeout: options.duration('table.exec.source.idle-timeout') || undefined,
      onNull: options.choice('table.exec.sink.not-null-enforcer', ['ERROR', 'DROP']) ?? 'ERROR',
      maxPartialMatches: options.integer(MATCH_LIMIT, 1) ?? MAX_PARTIAL_MATCHES,
      latencyOf: () => latency,
    };
  }

  windowFiring(at: Position): WindowFiring | undefined {
    const options = this.#options;
    const [early, late] = [`${EMIT}.early-fire`, `${EMIT}.late-fire`].map((key) => {
      if (!options.boolean(`${key}.enabled`)) return undefined;
      const delay = options.duration(`${key}.delay`);
      if (delay !== undefined) return delay;
      throw invalid(`'${key}.enabled' needs '${key}.delay'. With '0 s', each row gives a result.`, at);
    });
    if (late === undefined) return early === undefined ? undefined : { early, lateness: 0 };
    const lateness = options.duration(`${EMIT}.allow-lateness`) ?? options.duration('table.exec.state.ttl');
    if (lateness) return { early, late, lateness };
    throw invalid(`Late firing needs '${EMIT}.allow-lateness', to say how long a closed window takes rows.`, at);
  }

  /** A folder that the program gives goes before one that the script sets. */
  checkpoints(
    given: EnvironmentOptions['checkpoints'],
    resolvePath: (path: string) => string,
  ): EnvironmentOptions['checkpoints'] {
    const set = this.#folder(CHECKPOINT_DIRS);
    const dir = given?.dir ?? (set && resolvePath(set));
    const interval = given?.interval ?? this.#options.duration('execution.checkpointing.interval');
    return dir ? { ...given, dir, interval } : undefined;
  }

  #folder(keys: readonly string[]): string | undefined {
    const set = keys.map((key) => this.#options.get(key)).find((it) => it !== undefined);
    return set?.replace(/^file:(?:\/\/)?/, '');
  }
}

/** Whether two keys differ in no more than a few letters in one place. Flink has many keys that are merely alike. */
function isSlip(a: string, b: string): boolean {
  let [head, tail] = [0, 0];
  const shorter = Math.min(a.length, b.length);
  while (head < shorter && a[head] === b[head]) head++;
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  return Math.max(a.length, b.length) - head - tail <= 2;
}
