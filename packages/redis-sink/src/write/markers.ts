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
