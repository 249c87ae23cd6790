import { refuseOptions } from '@millrace/core/connector';
import type { TableContext } from '@millrace/sql';
import type { RedisExpiry } from '../commands/expiry.js';

export const EXPIRY_OPTIONS = ['ttl', 'ttl.key.not.absent', 'ttl.on.time'];

const DAY_MS = 86_400_000;

/** Gives the expiry for a write that is made now. Undefined if keys are to stay. */
export function expiryOf({ options, zone }: TableContext): (() => RedisExpiry) | undefined {
  const seconds = options.integer('ttl', -1) ?? 0;
  const renew = !options.boolean('ttl.key.not.absent');
  const time = options.get('ttl.on.time');
  if (seconds > 0) {
    refuseOptions(options, ['ttl.on.time'], "cannot stand beside 'ttl'.");
    const expiry = { ttl: seconds * 1000, renew };
    return () => expiry;
  }
  if (time === undefined) {
    if (!renew) refuseOptions(options, ['ttl.key.not.absent'], "needs 'ttl'.");
    return undefined;
  }
  const match = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(time.trim());
  if (!match) throw options.error('ttl.on.time', "The option 'ttl.on.time' must be a time of day, such as '23:30'.");
  const sinceMidnight = (Number(match[1]) * 3600 + Number(match[2]) * 60 + Number(match[3] ?? 0)) * 1000;
  return () => {
    const daysPassed = Math.floor((zone.toLocal(Date.now()) - sinceMidnight) / DAY_MS);
    return { at: zone.toInstant((daysPassed + 1) * DAY_MS + sinceMidnight) };
  };
}
