import { generatedInput } from '../frame/cache.js';
import { peerPath } from '../frame/paths.js';

/** A CSV file of a shop's views, orders and payments, in time order. */
export function shopEventsFile(events: number): Promise<string> {
  return generatedInput('shop-events.csv', peerPath('everyday/events.mjs'), [events]);
}
