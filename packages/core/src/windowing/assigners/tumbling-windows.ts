import { DAY_MS, type Duration, toMillis } from '../../base/duration.js';
import { checkChoice, checkOptionNames } from '../../base/options.js';
import { TimeZone } from '../../base/time-zone.js';
import { durationText } from '../../graph/signature.js';
import { alignDown, TimeWindow } from '../../time/window.js';
import { type Alignment, alignmentText, calendarGrid, type Grid, gridOf } from './grids.js';
import { described, WindowAssigner } from './window-assigner.js';

/** Adjoining windows: each element is in exactly one. */
export class TumblingWindows extends WindowAssigner {
  readonly #grid: Grid;
  readonly #isEventTime: boolean;
  #last: readonly [TimeWindow] = [new TimeWindow(0, 0)];

  constructor(grid: Grid, isEventTime: boolean) {
    super();
    this.#grid = grid;
    this.#isEventTime = isEventTime;
  }

  assignWindows(_element: unknown, time: number): readonly [TimeWindow] {
    const last = this.#last[0];
    if (!(time >= last.start && time < last.end)) this.#last = [this.#grid(time)];
    return this.#last;
  }

  isEventTime(): boolean {
    return this.#isEventTime;
  }
}

interface TumblingFactory {
  of(size: Duration, alignment?: Alignment): WindowAssigner;
}

function tumbling(owner: string, isEventTime: boolean): TumblingFactory {
  return {
    of(size, alignment = 0) {
      const sizeMs = toMillis(size, `The size of ${owner}`, 1);
      const windows = new TumblingWindows(gridOf(owner, sizeMs, alignment), isEventTime);
      return described(windows, `tumbling ${durationText(sizeMs)}${alignmentText(sizeMs, alignment)}`);
    },
  };
}

export const TumblingEventTimeWindows: TumblingFactory = tumbling('TumblingEventTimeWindows', true);
export const TumblingProcessingTimeWindows: TumblingFactory = tumbling('TumblingProcessingTimeWindows', false);

const WEEKDAYS = ['thursday', 'friday', 'saturday', 'sunday', 'monday', 'tuesday', 'wednesday'] as const;

export interface CalendarOptions {
  /** Default UTC. */
  readonly zone?: string;
  /** Default `'monday'`. */
  readonly weekStartsOn?: (typeof WEEKDAYS)[number];
}

interface CalendarFactory {
  of(unit: 'day' | 'week' | 'month', options?: CalendarOptions): WindowAssigner;
}

function monthStart(local: number, monthsLater: number): number {
  const date = new Date(alignDown(local, DAY_MS));
  return date.setUTCMonth(date.getUTCMonth() + monthsLater, 1);
}

function calendar(owner: string, isEventTime: boolean): CalendarFactory {
  return {
    of(unit, options = {}) {
      checkChoice(`The unit of ${owner}`, unit, ['day', 'week', 'month']);
      checkOptionNames(owner, options, ['zone', 'weekStartsOn']);
      const { zone = 'UTC', weekStartsOn = 'monday' } = options;
      // The epoch fell on a Thursday.
      const weekOffset = WEEKDAYS.indexOf(checkChoice('weekStartsOn', weekStartsOn, WEEKDAYS)) * DAY_MS;
      const grids = {
        day: () => gridOf(owner, DAY_MS, { zone }),
        week: () => gridOf(owner, 7 * DAY_MS, { zone, offset: weekOffset }),
        month: () =>
          calendarGrid(
            TimeZone.of(zone),
            (local) => monthStart(local, 0),
            (start) => monthStart(start, 1),
          ),
      };
      const size = { day: '1d', week: '7d', month: 'month' }[unit];
      const alignment = alignmentText(7 * DAY_MS, { zone, offset: unit === 'week' ? weekOffset : 0 });
      return described(new TumblingWindows(grids[unit](), isEventTime), `tumbling ${size}${alignment}`);
    },
  };
}

/** Days, weeks and months as a calendar in the zone has them. */
export const CalendarEventTimeWindows: CalendarFactory = calendar('CalendarEventTimeWindows', true);
export const CalendarProcessingTimeWindows: CalendarFactory = calendar('CalendarProcessingTimeWindows', false);
