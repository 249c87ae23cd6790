import {
  CalendarEventTimeWindows,
  ContinuousEventTimeTrigger,
  CountEvictor,
  CountTrigger,
  CumulativeEventTimeWindows,
  DeltaEvictor,
  DeltaTrigger,
  EventTimeSessionWindows,
  type Evictor,
  PurgingTrigger,
  SlidingEventTimeWindows,
  TimeEvictor,
  type Trigger,
  TumblingEventTimeWindows,
  type WindowAssigner,
} from '@millrace/core';
import type { Dice } from './dice.js';
import { type Row, TICK } from './rows.js';

const ticks = (dice: Dice, least: number, most: number): number => dice.between(least, most) * TICK;

export const tumbling = (dice: Dice): WindowAssigner =>
  TumblingEventTimeWindows.of(ticks(dice, 3, 40), ticks(dice, 0, 2));

/** Windows that never merge. */
export function rollFixedWindows(dice: Dice): WindowAssigner {
  const step = ticks(dice, 3, 20);
  return dice.pick<() => WindowAssigner>([
    () => tumbling(dice),
    () => tumbling(dice),
    () => CalendarEventTimeWindows.of('day', { zone: dice.pick(['UTC', 'Europe/Berlin']) }),
    () => SlidingEventTimeWindows.of(step * dice.between(1, 3) + ticks(dice, 0, 1), step),
    () => CumulativeEventTimeWindows.of(step * dice.between(2, 4), step),
  ])();
}

export function rollWindows(dice: Dice): WindowAssigner<Row> {
  if (!dice.oneIn(4)) return rollFixedWindows(dice);
  if (dice.oneIn(2)) return EventTimeSessionWindows.withGap(ticks(dice, 1, 10));
  return EventTimeSessionWindows.withDynamicGap(({ id }: Row) => (1 + (id % 6)) * TICK);
}

const distance = (a: Row, b: Row): number => Math.abs((a.id % 100) - (b.id % 100));

/** For windows that never merge. What these fire depends on the order of the records. */
export function rollTrigger(dice: Dice, isPunctual: boolean): Trigger<Row> {
  const trigger = dice.pick<() => Trigger<Row>>([
    () => CountTrigger.of(dice.between(1, 5)),
    () => DeltaTrigger.of(dice.between(20, 60), distance),
    // A timer that is set behind the watermark fires at the next one, and a restore repeats the last.
    () => (isPunctual ? ContinuousEventTimeTrigger.of(ticks(dice, 4, 15)) : CountTrigger.of(2)),
  ])();
  return dice.oneIn(3) ? PurgingTrigger.of(trigger) : trigger;
}

export function rollEvictor(dice: Dice): Evictor<Row> {
  const after = dice.oneIn(2);
  return dice.pick<() => Evictor<Row>>([
    () => CountEvictor.of(dice.between(1, 5), after),
    () => TimeEvictor.of(ticks(dice, 1, 8), after),
    () => DeltaEvictor.of(dice.between(20, 60), distance, after),
  ])();
}
