// Other kinds of everyday job, to show that the speed is not particular to a course's. FurtherJobs.java has the same.
import { MapStateDescriptor, SlidingEventTimeWindows, TumblingEventTimeWindows } from '@millrace/core';
import { COUNT, type Job, only } from './events.js';

const VISITS = new MapStateDescriptor<string, number>('visits');

export const FURTHER_JOBS: Record<string, Job> = {
  // The users of each item in ten minutes, from all of the window's records.
  'whole-window': (events) =>
    events
      .keyBy((event) => event.item)
      .window(TumblingEventTimeWindows.of('10m'))
      .process((_, __, all) => {
        const users = new Set<string>();
        for (const event of all) users.add(event.user);
        return [users.size];
      }),

  // How often the user has come through the event's channel.
  'map-state': (events) =>
    events
      .keyBy((event) => event.user)
      .process<number>({
        processElement(event, context, out) {
          const counts = context.getMapState(VISITS);
          const count = (counts.get(event.channel) ?? 0) + 1;
          counts.put(event.channel, count);
          out.collect(count);
        },
      }),

  // Events by item and channel, each hour.
  'tuple-keys': (events) =>
    events
      .keyBy((event) => [event.item, event.channel])
      .window(TumblingEventTimeWindows.of('1h'))
      .aggregate(COUNT),

  // Views of each item in ten minutes, every five, in windows that stay open for another five.
  lateness: (events) =>
    only(events, 'view')
      .keyBy((event) => event.item)
      .window(SlidingEventTimeWindows.of('10m', '5m'))
      .allowedLateness('5m')
      .aggregate(COUNT),
};
