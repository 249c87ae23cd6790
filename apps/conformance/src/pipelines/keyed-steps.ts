import {
  type KeyedProcessContext,
  ListStateDescriptor,
  MapStateDescriptor,
  type OnTimerContext,
  ReducingStateDescriptor,
  ValueStateDescriptor,
} from '@millrace/core';
import { mix } from './dice.js';
import { digest, digestOfAll, hashOf, plus, type Row, rollKey, rowOf, TICK } from './rows.js';
import { isExact, isPunctual, type Steps } from './step.js';

const COUNT = new ValueStateDescriptor<number>('count');
const RECENT = new ListStateDescriptor<Row>('recent');
const BY_TIMER = new MapStateDescriptor<number, Row[]>('by-timer');
const TOTAL = new ReducingStateDescriptor<number>('total', plus);

/** Keeps the row until the next multiple of `period`, and sets a timer for then. */
export function holdBack(row: Row, context: KeyedProcessContext<unknown>, period: number): void {
  const due = Math.ceil((context.timestamp() as number) / period) * period;
  const held = context.getMapState(BY_TIMER);
  held.put(due, [...(held.get(due) ?? []), row]);
  context.timerService().registerEventTimeTimer(due);
}

/** Sums up what was held for this timer, and for the key's earlier ones. */
export function release(time: number, context: OnTimerContext<unknown>): Row[] {
  const [held, total] = [context.getMapState(BY_TIMER), context.getReducingState(TOTAL)];
  total.add(digestOfAll(held.get(time) ?? []));
  held.remove(time);
  return [rowOf(hashOf(context.getCurrentKey()), time, total.get() as number)];
}

/** Operators with keyed state and timers. */
export const KEYED_STEPS: Steps = {
  /** Which record gets which number is open, so the results say only the key and the number. */
  'running count': {
    add({ stream }, { dice, sized }) {
      const counted = stream.keyBy(rollKey(dice)).process<Row>((_row, context) => {
        const count = context.getState(COUNT);
        count.update((count.value() ?? 0) + 1);
        return [rowOf(hashOf(context.getCurrentKey()), count.value() as number)];
      });
      return { stream: sized(counted), time: 'uncertain' };
    },
  },

  timers: {
    takes: isPunctual,
    weight: 2,
    add({ stream }, { dice, sized }) {
      const period = dice.between(1, 20) * TICK;
      const released = stream.keyBy(rollKey(dice)).process<Row>({
        processElement: (row, context) => holdBack(row, context, period),
        onTimer: release,
      });
      return { stream: sized(released), time: 'punctual' };
    },
  },

  /** Order matters to it, which is certain only because the stream is. */
  'rolling reduce': {
    takes: ({ isSerial }) => isSerial,
    weight: 4,
    add({ stream, time }, { dice, sized }) {
      const keyOf = rollKey(dice);
      return { time, stream: sized(stream.keyBy(keyOf).reduce((a, b) => rowOf(digest(a), digest(b)))) };
    },
  },

  /** Reports a key's latest rows once it has been quiet. It shows the place of each watermark among the records. */
  'quiet keys': {
    takes: isExact,
    weight: 5,
    add({ stream }, { dice, sized }) {
      const patience = dice.between(1, 10);
      const reports = stream.keyBy(rollKey(dice)).process<Row>({
        processElement(row, context) {
          const [due, timers] = [context.getState(COUNT), context.timerService()];
          const before = due.value();
          const now = Math.max(context.timestamp() as number, timers.currentWatermark());
          if (before !== undefined) timers.deleteEventTimeTimer(before);
          due.update((Math.ceil(now / TICK) + patience) * TICK);
          timers.registerEventTimeTimer(due.value() as number);
          context.getListState(RECENT).add(row);
        },
        onTimer(time, context, out) {
          const recent = context.getListState(RECENT);
          out.collect(rowOf(time, mix(...recent.get().map(digest))));
          recent.clear();
        },
      });
      return { stream: sized(reports), time: 'punctual' };
    },
  },
};
