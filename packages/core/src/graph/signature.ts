import type { Versioned } from '../base/versioned.js';

/** Texts by what they describe, such as `{ windows: 'tumbling 1m in event time' }`. Checkpoints keep both. */
export type Traits = Readonly<Record<string, string>>;

export interface AccumulatorSignature extends Versioned {
  /** Such as `count`. */
  readonly kind: string;
}

/**
 * What gives an operator's state its meaning, as far as the engine can see it. Only an operator that may hold state has
 * one. How it runs is no part of it. Its texts are compared with those in checkpoints, so they must never be reworded.
 */
export interface Signature {
  /** Such as `window`. State never passes between operators of different kinds. */
  readonly kind: string;
  /** A restore refuses a change of these. */
  readonly fixed?: Traits;
  /** A restore warns of a change of these. */
  readonly noted?: Traits;
  /** By their names. Others may join them, but none may change or go. */
  readonly accumulators?: Readonly<Record<string, AccumulatorSignature>>;
  /** Where a sink writes. It only tells siblings apart. */
  readonly target?: string;
  /** What follows it is identified as if it were not there, as with a step that only assigns timestamps. */
  readonly passesThrough?: boolean;
  /** It says all there is to know about the operator, so the operator's code is not looked at. */
  readonly isComplete?: boolean;
}

/** The signature of an operator around a user's function; undefined if the function has no way to reach state. */
export function functionSignature(
  fn: object,
  canReach: { keyedState: boolean; broadcastState?: boolean },
): Signature | undefined {
  if (canReach.keyedState) return { kind: 'keyed function' };
  return canReach.broadcastState || 'initializeState' in fn ? { kind: 'function' } : undefined;
}

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
] as const;

/** Such as `90s`. */
export function durationText(ms: number): string {
  const [unit, size] = UNITS.find(([, length]) => ms !== 0 && ms % length === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}
