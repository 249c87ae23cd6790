import { GLOBAL_WINDOW, type TimeWindow } from '../../time/window.js';
import { Trigger, type TriggerContext, TriggerResult } from '../triggers/trigger.js';
import { described, WindowAssigner } from './window-assigner.js';

const WINDOWS = [GLOBAL_WINDOW];

class NeverTrigger extends Trigger {
  onElement(): TriggerResult {
    return TriggerResult.CONTINUE;
  }
}

class EndOfStreamTrigger extends Trigger {
  onElement(_element: unknown, _timestamp: number, _window: TimeWindow, context: TriggerContext): TriggerResult {
    context.registerEventTimeTimer(Infinity);
    return TriggerResult.CONTINUE;
  }

  override onEventTime(): TriggerResult {
    return TriggerResult.FIRE;
  }
}

/** One window for each key, which never ends. */
export class GlobalWindows extends WindowAssigner {
  readonly #trigger: Trigger;

  private constructor(trigger: Trigger) {
    super();
    this.#trigger = trigger;
    described(this, 'global');
  }

  /** It fires only if you give it a trigger. */
  static create(): GlobalWindows {
    return new GlobalWindows(new NeverTrigger());
  }

  /** It fires once, when the input ends. */
  static createWithEndOfStreamTrigger(): GlobalWindows {
    return new GlobalWindows(new EndOfStreamTrigger());
  }

  assignWindows(): readonly TimeWindow[] {
    return WINDOWS;
  }

  isEventTime(): boolean {
    return false;
  }

  override getDefaultTrigger(): Trigger {
    return this.#trigger;
  }
}
