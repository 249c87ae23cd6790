import type { OutputTag } from '../base/output-tag.js';
import type { KeySelector } from '../operators/function-operator.js';
import type { WindowAssigner } from './assigners/window-assigner.js';
import type { Evictor } from './evictors/evictor.js';
import type { Trigger } from './triggers/trigger.js';
import type { WindowClock } from './window-clock.js';

/** Everything about a window but its function. */
export interface WindowSpec<T = unknown> {
  readonly keyOf: KeySelector<T>;
  readonly assigner: WindowAssigner<T>;
  readonly trigger: Trigger<T>;
  readonly evictor: Evictor<T> | undefined;
  readonly allowedLateness: number;
  readonly lateTag: OutputTag<T> | undefined;
  /** Describes count windows, whose size is their trigger's and their evictor's. */
  readonly countWindows?: string;
  /** Only with the assigner's default trigger. */
  readonly clock?: WindowClock<T>;
}
