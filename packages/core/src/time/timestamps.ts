import { coreError, type MillraceError, show } from '../base/errors.js';

export function missingTimestamp(user: string): MillraceError {
  return coreError(
    'MISSING_TIMESTAMP',
    `${user} uses event time, but the record has no timestamp. Give the source a watermark strategy with a timestamp ` +
      'assigner, add assignTimestampsAndWatermarks() upstream, or use processing time.',
  );
}

/** Whole epoch milliseconds, from what a timestamp assigner returned. */
export function toTimestamp(assigned: unknown): number {
  const time =
    typeof assigned === 'number'
      ? assigned
      : assigned instanceof Date || typeof assigned === 'bigint'
        ? Number(assigned)
        : Number.NaN;
  if (Math.abs(time) <= Number.MAX_SAFE_INTEGER) return Math.floor(time);
  throw coreError(
    'INVALID_TIMESTAMP',
    `The timestamp assigner returned ${show(assigned)}. It must return epoch milliseconds or a Date: check the ` +
      "field's name, and parse text with Date.parse().",
  );
}

/** As milliseconds it lies in January or February 1970, and as seconds between 2001 and 2096. */
export function looksLikeSeconds(timestamp: number): boolean {
  return timestamp > 1e9 && timestamp < 4e9;
}
