import {
  type Clock,
  type Collector,
  ConfigurationError,
  type DataStream,
  type Emitted,
  type Key,
  type KeyedStream,
  OutputTag,
  type SingleOutputStreamOperator,
} from '@millrace/core';
import {
  bindRuntimeContext,
  described,
  emitReturned,
  MAX_PARTIAL_MATCHES,
  type MatchOutput,
  type MatchView,
  methodOf,
  optionalMethodOf,
  PatternFunction,
  refusePromise,
  type SkipRule,
  show,
  stepNames,
} from '@millrace/core/internal';
import type { PartialMatch } from './condition.js';
import type { MatchContext, PatternProcessFunction } from './pattern-process-function.js';
import { signatureOf } from './signature.js';
import type { DraftStep } from './step-list.js';
import { toSpec } from './to-spec.js';

export interface PatternStreamOptions<T> {
  /** Orders events that have the same time. Default: as they arrived. */
  readonly comparator?: (a: T, b: T) => number;
  /** The job fails if one key has more partial matches than this. Default: 100,000. */
  readonly maxPartialMatches?: number;
}

interface Parts<T> extends PatternStreamOptions<T> {
  readonly input: DataStream<T>;
  readonly steps: readonly DraftStep[];
  readonly skip: SkipRule;
  readonly isProcessingTime?: boolean;
  readonly lateTag?: OutputTag<T>;
}

type Callback = (...args: unknown[]) => unknown;

function checkTag<S>(tag: unknown, method: string): OutputTag<S> {
  if (tag instanceof OutputTag) return tag;
  throw new ConfigurationError(`${method}() takes an OutputTag first, but got ${show(tag)}.`);
}

/** The matches of a pattern in a stream, before they are turned into results. `CEP.pattern` gives one. */
export class PatternStream<T, Match> {
  readonly #parts: Parts<T>;

  /** @internal */
  constructor(parts: Parts<T>) {
    this.#parts = parts;
  }

  /** Matches events in order of their timestamps, as the watermark passes them. This is the default. */
  inEventTime(): PatternStream<T, Match> {
    return new PatternStream({ ...this.#parts, isProcessingTime: false });
  }

  /** Matches events as they arrive, and measures `within` by the clock. */
  inProcessingTime(): PatternStream<T, Match> {
    return new PatternStream({ ...this.#parts, isProcessingTime: true });
  }

  /** Sends events at or behind the watermark to a side output. Otherwise they are dropped and counted. */
  sideOutputLateData(tag: OutputTag<T>): PatternStream<T, Match> {
    return new PatternStream({ ...this.#parts, lateTag: checkTag<T>(tag, 'sideOutputLateData') });
  }

  /** Gives one result for each match. */
  select<R>(select: (match: Match) => R): SingleOutputStreamOperator<R>;
  /** Also gives one result, in the side output `tag`, for each partial match that times out. */
  select<S, R>(
    tag: OutputTag<S>,
    timeout: (match: PartialMatch<Match>, time: number) => S,
    select: (match: Match) => R,
  ): SingleOutputStreamOperator<R>;
  select(...args: unknown[]): SingleOutputStreamOperator<unknown> {
    const select = methodOf<Callback>(args.at(-1), 'select', 'select()');
    const processMatch = (match: Match, _: MatchContext, out: Collector<unknown>): void =>
      out.collect(refusePromise(select(match)));
    if (args.length === 1) return this.process(processMatch);
    const tag = checkTag(args[0], 'select');
    const timeout = methodOf<Callback>(args[1], 'timeout', 'select()');
    return this.process({
      processMatch,
      processTimedOutMatch: (match, context) => context.output(tag, refusePromise(timeout(match, context.timestamp()))),
    });
  }

  /** Gives any number of results for each match, collected or returned. */
  flatSelect<R>(select: (match: Match, out: Collector<R>) => Emitted<R>): SingleOutputStreamOperator<R>;
  /** Also gives any number of results, in the side output `tag`, for each partial match that times out. */
  flatSelect<S, R>(
    tag: OutputTag<S>,
    timeout: (match: PartialMatch<Match>, time: number, out: Collector<S>) => Emitted<S>,
    select: (match: Match, out: Collector<R>) => Emitted<R>,
  ): SingleOutputStreamOperator<R>;
  flatSelect(...args: unknown[]): SingleOutputStreamOperator<unknown> {
    const select = methodOf<(match: Match, out: Collector<unknown>) => Emitted<unknown>>(
      args.at(-1),
      'flatSelect',
      'flatSelect()',
    );
    const processMatch = (match: Match, _: MatchContext, out: Collector<unknown>): Emitted<unknown> =>
      select(match, out);
    if (args.length === 1) return this.process(processMatch);
    const tag = checkTag(args[0], 'flatSelect');
    const timeout = methodOf<Callback>(args[1], 'timeout', 'flatSelect()');
    return this.process({
      processMatch,
      processTimedOutMatch(match, context) {
        const out = { collect: (value: unknown) => context.output(tag, value) };
        emitReturned(timeout(match, context.timestamp(), out) ?? null, out);
      },
    });
  }

  /** The general form, with side outputs, the time, and a life cycle. */
  process<R>(
    fn: PatternProcessFunction<Match, R>['processMatch'] | PatternProcessFunction<Match, R>,
  ): SingleOutputStreamOperator<R> {
    const { input, steps, skip, comparator, lateTag, isProcessingTime = false } = this.#parts;
    const onMatch = methodOf<Callback>(fn, 'processMatch', 'process()');
    const onTimeout = optionalMethodOf<Callback>(fn, 'processTimedOutMatch');
    let clock: Clock;
    const now = (): number => clock.now();
    const pattern = toSpec(steps, skip, now);
    const names = stepNames(pattern.steps);
    const matchOf = (view: MatchView<unknown>): Record<string, unknown[]> => {
      const match: Record<string, unknown[]> = {};
      for (let step = 0; step < names.length; step++) {
        const events = view.events(step);
        if (events.length > 0) match[names[step]] = events;
      }
      return match;
    };
    const contextOf = ({ time }: MatchView<unknown>, out: MatchOutput<R>): MatchContext => ({
      timestamp: () => time,
      currentProcessingTime: now,
      output: (tag, value) => out.side(tag, value),
    });
    const finder = new PatternFunction<T, R>({
      pattern,
      limit: { max: this.#parts.maxPartialMatches ?? MAX_PARTIAL_MATCHES, setting: 'the option maxPartialMatches' },
      isProcessingTime,
      compare: comparator,
      lateTag,
      onMatch: (view, out) => emitReturned(onMatch(matchOf(view), contextOf(view, out), out) ?? null, out),
      onTimeout: onTimeout && ((view, out) => void refusePromise(onTimeout(matchOf(view), contextOf(view, out)))),
      open(context) {
        clock = context.clock;
        bindRuntimeContext(fn, context);
        return 'open' in fn ? fn.open?.(context) : undefined;
      },
      close: optionalMethodOf(fn, 'close'),
    });
    const keyed = 'window' in input ? (input as KeyedStream<T, Key>) : input.keyBy(() => 0);
    return described(keyed.process<R>(finder), { signature: signatureOf(pattern, isProcessingTime) }).name('Pattern');
  }
}
