export { AfterMatchSkipStrategy, type SkipToStepStrategy } from './after-match-skip-strategy.js';
export { CEP } from './cep.js';
export type { Condition, ConditionContext, Events, PartialMatch } from './condition.js';
export { Pattern, type PatternStart, WithinType } from './pattern.js';
export type { MatchContext, PatternProcessFunction } from './pattern-process-function.js';
export type { PatternStream, PatternStreamOptions } from './pattern-stream.js';
