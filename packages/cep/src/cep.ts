import { ConfigurationError, type DataStream } from '@millrace/core';
import { checkInteger, checkOptionNames, show } from '@millrace/core/internal';
import { Pattern } from './pattern.js';
import { PatternStream, type PatternStreamOptions } from './pattern-stream.js';

/** The entry to complex event processing. */
export const CEP = {
  /**
   * Looks for a pattern among the events of each key. A stream without a key counts as one key. In place of the options,
   * a comparator may stand alone.
   *
   * @example
   * CEP.pattern(logins.keyBy((login) => login.user), pattern).select(({ success }) => success[0].user);
   */
  pattern<T, Match, Last extends string, Event>(
    input: DataStream<T>,
    pattern: Pattern<T, Match, Last, Event>,
    options: PatternStreamOptions<T> | PatternStreamOptions<T>['comparator'] = {},
  ): PatternStream<T, Match> {
    if (typeof input?.keyBy !== 'function' || !(pattern instanceof Pattern)) {
      throw new ConfigurationError(
        'CEP.pattern() takes a stream, and then a pattern that begins with Pattern.begin().',
      );
    }
    const given = typeof options === 'function' ? { comparator: options } : options;
    checkOptionNames('CEP.pattern()', given, ['comparator', 'maxPartialMatches']);
    const { comparator, maxPartialMatches } = given as PatternStreamOptions<T>;
    if (comparator !== undefined && typeof comparator !== 'function') {
      throw new ConfigurationError(`The comparator of CEP.pattern() must be a function, but is ${show(comparator)}.`);
    }
    if (maxPartialMatches !== undefined) checkInteger('maxPartialMatches', maxPartialMatches);
    return new PatternStream({ input, steps: pattern.steps, skip: pattern.skip.rule, comparator, maxPartialMatches });
  },
};
