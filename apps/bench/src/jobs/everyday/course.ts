// Jobs as a Flink course teaches them. Everyday.java has the same.
import {
  EventTimeSessionWindows,
  ListStateDescriptor,
  SlidingEventTimeWindows,
  ValueStateDescriptor,
} from '@millrace/core';
import { COUNT, type Job, only } from './events.js';

const COUNTS = new ListStateDescriptor<{ n: number }>('counts');
const DEADLINE = new ValueStateDescriptor<number>('deadline');

export const COURSE_JOBS: Record<string, Job> = {
  // The five most viewed items of the last hour, every five minutes.
  'hot-items': (events) =>
    only(events, 'view')
      .keyBy((event) => event.item)
      .window(SlidingEventTimeWindows.of('1h', '5m'))
      .aggregate(COUNT, (item, context, [n]) => [{ item, end: context.window().end, n }])
      .keyBy((count) => count.end)
      .process<number>({
        processElement(count, context) {
          context.getListState(COUNTS).add(count);
          context.timerService().registerEventTimeTimer(count.end + 1);
        },
        onTimer(_, context) {
          const counts = context.getListState(COUNTS);
          const best = [...counts.get()].sort((a, b) => b.n - a.n).slice(0, 5);
          counts.clear();
          return best.map((count) => count.n);
        },
      }),

  // Events by channel in the last hour, every minute.
  channels: (events) =>
    events
      .keyBy((event) => event.channel)
      .window(SlidingEventTimeWindows.of('1h', '1m'))
      .aggregate(COUNT),

  // Visits, which end after half an hour of silence.
  sessions: (events) =>
    events
      .keyBy((event) => event.user)
      .window(EventTimeSessionWindows.withGap(1_800_005))
      .aggregate(COUNT),

  // An order that is not paid within a quarter of an hour.
  'order-timeout': (events) =>
    events
      .filter((event) => event.action !== 'view')
      .keyBy((event) => event.user)
      .process<number>({
        processElement(event, context, out) {
          const state = context.getState(DEADLINE);
          let deadline = state.value();
          if (deadline !== undefined && (event.action === 'pay' || deadline < event.at)) {
            context.timerService().deleteEventTimeTimer(deadline);
            state.clear();
            out.collect(deadline < event.at ? 1 : 2);
            deadline = undefined;
          }
          if (event.action === 'order' && deadline === undefined) {
            state.update(event.at + 900_005);
            context.timerService().registerEventTimeTimer(event.at + 900_005);
          }
        },
        onTimer(_, context, out) {
          context.getState(DEADLINE).clear();
          out.collect(1);
        },
      }),

  // Each order with its user's views of the ten seconds before.
  'interval-join': (events) =>
    only(events, 'order')
      .keyBy((event) => event.user)
      .intervalJoin(only(events, 'view').keyBy((event) => event.user))
      .between(-10_000, 0)
      .process((order, view) => [order.at - view.at]),
};
