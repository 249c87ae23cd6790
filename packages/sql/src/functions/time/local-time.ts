import type { TimeZone } from '@millrace/core';
import { DAY, millisOf } from '../../types/calendar.js';
import type { SqlType } from '../../types/sql-type.js';
import type { Timestamp } from '../../types/value.js';

/** Reads a value of any time type as milliseconds on the wall clock. */
export function wallClockOf(type: SqlType, zone: TimeZone): (value: Timestamp) => number {
  if (type.kind === 'DATE') return (days) => Number(days) * DAY;
  return type.kind === 'TIMESTAMP_LTZ' ? (value) => zone.toLocal(millisOf(value)) : millisOf;
}
