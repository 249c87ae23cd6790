import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/connector';
import { tagOf } from '../connection/slots.js';

export function checkMarkerPrefix(prefix: string = 'millrace:commit:'): string {
  if (typeof prefix === 'string' && !/[{}]/.test(prefix)) return prefix;
  throw new ConfigurationError(
    `The Redis option "markerPrefix" must be a string without braces, but is ${show(prefix)}.`,
  );
}

/** The key of a writer's root marker, or of its marker in one slot of a cluster. */
export function markerKey(prefix: string, writer: string, slot?: number): string {
  return slot === undefined ? `${prefix}${writer}` : `${prefix}{${tagOf(slot)}}${writer}`;
}

/** The key of a writer's marker for one key of data. It lives on that key's shard, where only scripts can reach it. */
export function markerKeyFor(prefix: string, writer: string, key: string | Buffer): Buffer {
  return Buffer.concat([Buffer.from(`${prefix}${writer}:`), Buffer.from(key)]);
}

/** Where markers are kept. */
export interface MarkerSettings {
  readonly prefix: string;
  readonly oneKeyPerScript: boolean;
}

export const MARKER_OPTION_NAMES = ['markerPrefix', 'oneKeyPerScript'] as const;

export function readMarkerOptions(options: { markerPrefix?: string; oneKeyPerScript?: boolean }): MarkerSettings {
  const { markerPrefix, oneKeyPerScript = false } = options;
  if (typeof oneKeyPerScript === 'boolean') return { prefix: checkMarkerPrefix(markerPrefix), oneKeyPerScript };
  throw new ConfigurationError(
    `The Redis option "oneKeyPerScript" must be true or false, but is ${show(oneKeyPerScript)}.`,
  );
}
