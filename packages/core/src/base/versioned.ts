import { ConfigurationError, show } from './errors.js';
import { checkInteger } from './options.js';

/** Converts a stored value of an earlier version. */
// biome-ignore lint/suspicious/noExplicitAny: only the caller knows the earlier type, and may annotate the parameter with it
export type Migration<T = unknown> = (stored: any, storedVersion: number) => T;

/** Lets stored values of type `T` change their form between two runs of a job. */
export interface Versioned<T = unknown> {
  /** Raise it when the values change their form or meaning. A restore refuses other versions. Default 1. */
  readonly version?: number;
  /** Lets a restore accept earlier versions. It gets each stored value (a list's element, a map's value) once. */
  readonly migrate?: Migration<T>;
}

/** Checks the two options. Version 1 is given as undefined, which is how checkpoints store it. */
export function readVersion(owner: string, given: Versioned | undefined): Versioned {
  const version = checkInteger(`The version of ${owner}`, given?.version ?? 1);
  const migrate = given?.migrate;
  if (migrate !== undefined && typeof migrate !== 'function') {
    throw new ConfigurationError(`The migrate option of ${owner} must be a function, but is ${show(migrate)}.`);
  }
  return { version: version === 1 ? undefined : version, migrate: migrate?.bind(given) };
}

/** The same for a user's aggregate function, which may have a `version` of another type for purposes of its own. */
export function accumulatorVersion(aggregate: Versioned): Versioned {
  return typeof aggregate.version === 'number' ? readVersion('an aggregate function', aggregate) : {};
}
