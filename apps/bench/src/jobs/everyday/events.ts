import { type AggregateFunction, type DataStream, epochMillis, type RecordOf, shape, string } from '@millrace/core';

export const EVENT = shape({ user: string(), item: string(), action: string(), channel: string(), at: epochMillis() });
export type Event = RecordOf<typeof EVENT>;
export type Job = (events: DataStream<Event>) => DataStream<number>;

/** A user's own function, so the engine cannot know that it counts. */
export const COUNT: AggregateFunction<Event, number, number> = {
  createAccumulator: () => 0,
  add: (_, n) => n + 1,
  getResult: (n) => n,
  merge: (a, b) => a + b,
};

export function only(events: DataStream<Event>, action: string): DataStream<Event> {
  return events.filter((event) => event.action === action);
}
