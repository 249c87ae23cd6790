import { ConfigurationError, TimeZone, toMillis } from '@millrace/core';
import { show } from '@millrace/core/connector';

const FIXED = /^(?:UTC|GMT|Z)?(?:[+-]|$)/i;
const LARGEST_OFFSET_MS = toMillis('14h');
const SAMPLING_STEP_MS = toMillis('28d');

function offsetText(ms: number): string {
  return (ms < 0 ? '-' : '+') + new Date(Math.abs(ms)).toISOString().slice(11, 16);
}

/** Short names such as CST are refused, as they stand for several zones. */
function zoneOf(name: string): TimeZone | undefined {
  try {
    const zone = TimeZone.of(name);
    return name.includes('/') || (FIXED.test(name) && Math.abs(zone.offsetAt(0)) <= LARGEST_OFFSET_MS)
      ? zone
      : undefined;
  } catch {
    return undefined;
  }
}

/** The zone in which instants become date-times. The host's own zone plays no part. */
export class SessionZone {
  /** As `SET time_zone` takes it. */
  readonly name: string;
  readonly #zone: TimeZone;

  constructor(name: string) {
    const zone = zoneOf(name);
    if (!zone) {
      throw new ConfigurationError(
        `The MySQL time zone must be such as 'UTC', '+08:00' or 'Asia/Shanghai', but is ${show(name)}.`,
      );
    }
    this.#zone = zone;
    this.name = FIXED.test(name) ? offsetText(zone.offsetAt(0)) : zone.id;
  }

  /** The local time as `YYYY-MM-DD hh:mm:ss.sss`. */
  format(epochMs: number): string {
    const local = new Date(this.#zone.toLocal(epochMs));
    const year = local.getUTCFullYear();
    if (!(year >= 0 && year <= 9999)) throw new RangeError(`${epochMs} ms is outside the years 0 to 9999.`);
    const iso = local.toISOString();
    return `${iso.slice(0, 10)} ${iso.slice(11, 23)}`;
  }

  /** The zone's one offset, such as `+08:00`, unless its clocks change between the years 2000 and 2038. */
  steadyOffset(): string | undefined {
    const first = this.#zone.offsetAt(Date.UTC(2000, 0));
    for (let time = Date.UTC(2000, 0); time < Date.UTC(2038, 0); time += SAMPLING_STEP_MS) {
      if (this.#zone.offsetAt(time) !== first) return undefined;
    }
    return offsetText(first);
  }
}
