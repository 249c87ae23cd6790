import { type AggregateFunction, type DataStream, EarlyFiringTrigger, RichFilterFunction } from '@millrace/core';
import { LATE_AGAIN } from './count-breakdowns.js';
import { stateId } from './count-views.js';
import type { JobSettings } from './job-settings.js';
import { addVisitor, emptySketch, encodeSketch, type Sketch } from './sketch.js';
import type { WindowSketch } from './total.js';
import type { View } from './view.js';
import type { Windows } from './windows.js';

const MAX_WINDOWS_KEPT = 1024;

/**
 * Passes on only the views that change their window's sketch, so that the one subtask which keeps the sketches gets few.
 * It needs no checkpoint: when it forgets, it passes on more than it has to.
 */
class ChangesSketch extends RichFilterFunction<View> {
  readonly #windows: Windows;
  readonly #seen = new Map<number, Sketch>();
  #start = 0;
  #end = 0;
  #sketch = emptySketch();

  constructor(windows: Windows) {
    super();
    this.#windows = windows;
  }

  override open(): void {
    this.#seen.clear();
    this.#end = this.#start;
  }

  filter({ visitor, time }: View): boolean {
    if (visitor === undefined) return false;
    if (time < this.#start || time >= this.#end) this.#moveTo(time);
    return addVisitor(this.#sketch, visitor);
  }

  #moveTo(time: number): void {
    const { start, end } = this.#windows.at(time);
    if (this.#seen.size > MAX_WINDOWS_KEPT) this.#seen.clear();
    this.#start = start;
    this.#end = end;
    this.#sketch = this.#seen.get(start) ?? emptySketch();
    this.#seen.set(start, this.#sketch);
  }
}

const SKETCH: AggregateFunction<View, Sketch, string> = {
  createAccumulator: emptySketch,
  add({ visitor }, sketch) {
    addVisitor(sketch, visitor as string);
    return sketch;
  },
  getResult: encodeSketch,
};

/** A sketch of each window's visitors, emitted whenever its totals are. */
export function sketchVisitors(selected: DataStream<View>, settings: JobSettings): DataStream<WindowSketch> {
  const { windows, everyMs } = settings;
  return selected
    .filter(new ChangesSketch(windows))
    .name('new visitors')
    .windowAll(windows.assigner)
    .trigger(EarlyFiringTrigger.every(everyMs))
    .sideOutputLateData(LATE_AGAIN)
    .aggregate({ sketch: SKETCH })
    .name('sketch')
    .uid(`sketch of ${stateId(settings)}`)
    .map(({ window: { start, end }, sketch }): WindowSketch => ({ window: windows.labelOf(start), start, end, sketch }))
    .name('label sketch');
}
