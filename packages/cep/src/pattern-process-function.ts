import type { Collector, Emitted, OutputTag, RuntimeContext } from '@millrace/core';
import type { PartialMatch } from './condition.js';

/** Describes the match in hand. It is valid only during the call. */
export interface MatchContext {
  /** When the match completed or timed out. */
  timestamp(): number;
  /** The job's clock. */
  currentProcessingTime(): number;
  /** Emits to a side output. */
  output<S>(tag: OutputTag<S>, value: S): void;
}

/** Turns matches into results. */
export interface PatternProcessFunction<Match, R> {
  /** Collects the results of one match, or returns them. */
  processMatch(match: Match, context: MatchContext, out: Collector<R>): Emitted<R>;
  /** Receives each partial match that `within` ends. It can emit only to side outputs. */
  processTimedOutMatch?(match: PartialMatch<Match>, context: MatchContext): void;
  /** Runs before the first event. */
  open?(context: RuntimeContext): void | Promise<void>;
  /** Runs last, however the job ends. */
  close?(): void | Promise<void>;
}
