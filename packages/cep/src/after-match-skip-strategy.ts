import type { SkipRule } from '@millrace/core/internal';

/**
 * Says which other matches a match rules out, by the event that they begin with. Give it to `Pattern.begin`.
 *
 * @example
 * Pattern.of<number>().begin('rise', AfterMatchSkipStrategy.skipPastLastEvent()).times(3);
 */
export class AfterMatchSkipStrategy {
  /** @internal */
  readonly rule: SkipRule;

  /** @internal */
  constructor(rule: SkipRule) {
    this.rule = rule;
  }

  /** Every match is emitted. This is the default. */
  static noSkip(): AfterMatchSkipStrategy {
    return new AfterMatchSkipStrategy({ kind: 'none' });
  }

  /** Drops the other matches that begin with the same event. */
  static skipToNext(): AfterMatchSkipStrategy {
    return new AfterMatchSkipStrategy({ kind: 'to-next' });
  }

  /** Drops the matches that begin at or before this one's last event, so that no two overlap. */
  static skipPastLastEvent(): AfterMatchSkipStrategy {
    return new AfterMatchSkipStrategy({ kind: 'past-last' });
  }

  /** Drops the matches that begin before the first event of the step `name`. */
  static skipToFirst(name: string): SkipToStepStrategy {
    return skipToStep('to-first', name);
  }

  /** Drops the matches that begin before the last event of the step `name`. */
  static skipToLast(name: string): SkipToStepStrategy {
    return skipToStep('to-last', name);
  }
}

/** Skips to an event of one step. A match in which that step has no event rules nothing out. */
export interface SkipToStepStrategy extends AfterMatchSkipStrategy {
  /** Fails the job instead, if a match has no event of the step or begins with the one to skip to. */
  throwExceptionOnMiss(): AfterMatchSkipStrategy;
}

function skipToStep(kind: 'to-first' | 'to-last', name: string): SkipToStepStrategy {
  return Object.assign(new AfterMatchSkipStrategy({ kind, name, strict: false }), {
    throwExceptionOnMiss: () => new AfterMatchSkipStrategy({ kind, name, strict: true }),
  });
}
