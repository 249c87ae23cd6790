import { setTimeout as sleep } from 'node:timers/promises';
import type { RecordFormat, Source, SourceBatch, TimeZone } from '@millrace/core';

const DAY_MS = 86_400_000;
const CLICKS_A_DAY = 60_000;
const LIVE_CLICKS_A_SECOND = 40;
const SPLIT = 'traffic';
const LANDING_PAGES = ['/', '/pricing', '/docs', '/blog', '/docs/quick-start', '/download', '/docs/windows', '/about'];
const REFERRERS = ['', 'https://search.example/', 'https://news.example/item', 'https://blog.example/'];

export interface Click {
  readonly userId: number;
  readonly timestamp: number;
  readonly action: 'CLICK' | 'PURCHASE';
  readonly page: string;
  readonly referrer: string;
}

/** A number in [0, 1) that depends on nothing but its arguments, so any click can be made again. */
function noise(index: number, channel: number): number {
  let bits = Math.imul(index + 1, 0x9e3779b1) ^ Math.imul(channel + 1, 0x85ebca6b);
  for (const factor of [0x7feb352d, 0x846ca68b]) bits = Math.imul(bits ^ (bits >>> 16), factor);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

function click(index: number, timestamp: number): Click {
  const rank = Math.floor(200 * noise(index, 0) ** 4);
  return {
    userId: 1 + Math.floor(40_000 * noise(index, 1) ** 2),
    timestamp: Math.floor(timestamp),
    action: noise(index, 2) < 0.95 ? 'CLICK' : 'PURCHASE',
    page: LANDING_PAGES[rank] ?? `/products/${rank}`,
    referrer: REFERRERS[Math.floor(REFERRERS.length * noise(index, 4) ** 2)],
  };
}

/** Midnight, three days before today's. */
export function trafficStart(zone: TimeZone): number {
  return zone.toInstant((Math.floor(zone.toLocal(Date.now()) / DAY_MS) - 3) * DAY_MS);
}

/** Since the start. Traffic is busiest at noon, and grows from day to day. */
function timeOf(index: number): number {
  const days = (index / CLICKS_A_DAY) ** 0.9;
  return (days + Math.sin(2 * Math.PI * days) / 9) * DAY_MS;
}

/** Up to five seconds out of order. */
const pastClick = (index: number, start: number): Click =>
  click(index, start + Math.max(0, timeOf(index) - 5000 * noise(index, 3)));

/** How many clicks come within this time of the start. */
function clicksWithin(ms: number): number {
  let count = 0;
  for (let step = 2 ** 30; step >= 1; step /= 2) if (timeOf(count + step - 1) < ms) count += step;
  return count;
}

export function* threeDays(zone: TimeZone): Generator<Click> {
  const start = trafficStart(zone);
  const count = clicksWithin(3 * DAY_MS);
  for (let index = 0; index < count; index++) yield pastClick(index, start);
}

interface Position {
  readonly start: number;
  readonly index: number;
}

/** Three days of clicks; if `live`, also today's so far, and then more as time passes. They are decoded as messages are. */
export function trafficSource<T>(format: RecordFormat<T>, zone: TimeZone, live: boolean): Source<T, Position> {
  return {
    name: 'generated traffic',
    open({ restored, batchSize, signal, clock, metrics }) {
      const decoder = format.createDecoder();
      let position = restored.get(SPLIT) ?? { start: trafficStart(zone), index: 0 };
      const { start } = position;
      const past = clicksWithin(live ? clock.now() - start : 3 * DAY_MS);
      metrics.gauge('pendingRecords', () => Math.max(0, past - position.index));
      const batch = (count: number, make: (index: number) => Click): SourceBatch<T, Position> => {
        const records = Array.from({ length: count }, (_, i) => {
          const message = Buffer.from(JSON.stringify(make(position.index + i)));
          return decoder.decode(message, 0, message.length);
        });
        position = { start, index: position.index + count };
        return { split: SPLIT, records, position };
      };
      return {
        splits: new Map([[SPLIT, position]]),
        async read() {
          if (position.index < past) {
            return batch(Math.min(batchSize, past - position.index), (index) => pastClick(index, start));
          }
          if (!live) return undefined;
          await sleep(100, undefined, { signal });
          return batch(LIVE_CLICKS_A_SECOND / 10, (index) => click(index, clock.now()));
        },
      };
    },
  };
}
