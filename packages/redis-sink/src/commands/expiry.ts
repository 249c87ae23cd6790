import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { checkOptionNames, show } from '@millrace/core/connector';

/**
 * When a key expires: `ttl` after its latest write, or with `renew: false` after the first write that finds it without
 * an expiry, or `at` a fixed time (a Date, or milliseconds since the epoch).
 */
export type RedisExpiry = { readonly ttl: Duration; readonly renew?: boolean } | { readonly at: number | Date };

export interface Expiry {
  readonly mode: 'renew' | 'once' | 'at';
  readonly ms: number;
}

export function toExpiry(expiry: RedisExpiry): Expiry {
  if (typeof expiry !== 'object' || expiry === null) {
    throw new ConfigurationError(`A Redis expiry must be like { ttl: '1h' } or { at: date }, but is ${show(expiry)}.`);
  }
  if (!('at' in expiry)) {
    checkOptionNames('A Redis expiry', expiry, ['ttl', 'renew', 'at']);
    return { mode: expiry.renew === false ? 'once' : 'renew', ms: toMillis(expiry.ttl, 'The ttl of a Redis key', 1) };
  }
  checkOptionNames('A Redis expiry at a fixed time', expiry, ['at']);
  const ms = expiry.at instanceof Date ? expiry.at.getTime() : expiry.at;
  if (!Number.isSafeInteger(ms)) {
    throw new ConfigurationError(`A Redis key expires "at" a Date or whole epoch milliseconds, but got ${show(ms)}.`);
  }
  // SET refuses a time of 0 or less. Any past time has the same effect.
  return { mode: 'at', ms: Math.max(1, ms) };
}

export function sameExpiry(a: Expiry | undefined, b: Expiry | undefined): boolean {
  return a === b || (a?.mode === b?.mode && a?.ms === b?.ms);
}
