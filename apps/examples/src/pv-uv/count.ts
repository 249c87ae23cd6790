import {
  ContinuousProcessingTimeTrigger,
  type DataStream,
  type Duration,
  MapStateDescriptor,
  TimeEvictor,
  TumblingProcessingTimeWindows,
  ValueStateDescriptor,
  type WindowContext,
} from '@millrace/core';

export interface Click {
  readonly userId: string;
  readonly timestamp: number;
}

/** A day's page views or unique visitors so far. It is no increment, so writing one twice does no harm. */
export interface Total {
  readonly day: string;
  readonly type: 'pv' | 'uv';
  readonly value: number;
}

const VIEWS = new ValueStateDescriptor<number>('views');
const VISITORS = new MapStateDescriptor<string, true>('visitors');
const DAY = new Intl.DateTimeFormat('sv', { timeZone: 'Asia/Shanghai' }); // Swedish dates read 2024-05-17

/** Adds the clicks since the last firing to the totals. State of the window starts from nothing each day. */
function addUp(context: WindowContext, clicks: readonly Click[]): Total[] {
  const views = context.windowState().getState(VIEWS);
  const visitors = context.windowState().getMapState(VISITORS);
  const pv = (views.value() ?? 0) + clicks.length;
  views.update(pv);
  for (const { userId } of clicks) visitors.put(userId, true);
  const day = DAY.format(context.window().start);
  return [
    { day, type: 'pv', value: pv },
    { day, type: 'uv', value: visitors.size() },
  ];
}

/** Counts each day at UTC+8, and reports at every `interval` and when the day or the input ends. */
export function countPvUv(clicks: DataStream<Click>, interval: Duration): DataStream<Total> {
  return (
    clicks
      // A time evictor leaves records without a timestamp in the window, where every firing would count them again.
      .assignTimestampsAndWatermarks({ timestamp: (click) => click.timestamp, outOfOrderness: '30s' })
      // One window for the site. With one for each user, each user's totals would overwrite the last user's.
      .windowAll(TumblingProcessingTimeWindows.of('1d', '-8h'))
      .trigger(ContinuousProcessingTimeTrigger.of(interval))
      .evictor(TimeEvictor.of(0, { after: true }))
      .process(addUp)
      .uid('totals')
  );
}

/**
 * Where a store has only the names `pv` and `uv`, they hold the newest day. Each total also goes under a name such as
 * `2024-05-17:pv`, or a day would be lost as soon as the next began.
 */
export function underBothNames({ day, type, value }: Total): { name: string; value: number }[] {
  return [
    { name: type, value },
    { name: `${day}:${type}`, value },
  ];
}
