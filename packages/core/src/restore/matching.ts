import { groupBy } from '../base/group-by.js';
import type { RestoredState, StoredSignature } from '../checkpoint/snapshot.js';
import type { StatefulOperator } from './identity.js';
import { pairSiblings } from './pairing.js';

/** An operator that a checkpoint of format 2 or later describes. */
export interface SignedOperator {
  readonly uid: string;
  readonly name: string;
  readonly stored: StoredSignature;
  /** It has state, or a helper of it has. */
  readonly hasState: boolean;
}

export interface Matching {
  /** For each operator of the job, the one whose state it takes. */
  readonly pairs: ReadonlyMap<StatefulOperator, SignedOperator>;
  /** Operators of the checkpoint whose state could belong to any of several of the job's. */
  readonly ambiguous: ReadonlyMap<SignedOperator, readonly StatefulOperator[]>;
}

export function signedOperators({ operators }: RestoredState): SignedOperator[] {
  const holdsState = (uid: string): boolean => (operators.get(uid)?.sections.size ?? 0) > 0;
  const signed = Array.from(operators).flatMap(([uid, { name, signature: stored }]) =>
    stored ? { uid, name, stored, hasState: [uid, ...Object.values(stored.helpers)].some(holdsState) } : [],
  );
  return signed.sort((a, b) => a.stored.place.index - b.stored.place.index);
}

/** Operators with the same text are siblings. The order within a union does not count. */
export function siblingsKey({ kind, place }: StoredSignature, renamed = (uid: string) => uid): string {
  return JSON.stringify([kind, place.after.map((uids) => uids.map(renamed).sort())]);
}

/**
 * An operator with a uid takes the state of that uid. One without is found by its kind and by the stateful operators
 * that it follows, so that stateless steps and new branches change nothing.
 */
export function matchOperators(signed: readonly SignedOperator[], operators: readonly StatefulOperator[]): Matching {
  const pairs = new Map<StatefulOperator, SignedOperator>();
  const ambiguous = new Map<SignedOperator, readonly StatefulOperator[]>();
  const newUids = new Map<string, string>();
  const pair = (old: SignedOperator, operator: StatefulOperator): void => {
    pairs.set(operator, old);
    newUids.set(old.uid, operator.uid);
  };
  for (const operator of operators) {
    const old = operator.stored.place.hasUid && signed.find(({ uid }) => uid === operator.uid);
    if (old) pair(old, operator);
  }

  const matters = (old: SignedOperator): boolean =>
    old.hasState ||
    signed.some((it) => !it.stored.place.hasUid && it.stored.place.after.flat().includes(old.uid) && matters(it));
  const unnamed = operators.filter(({ stored }) => !stored.place.hasUid);
  // Groups come in the order of their first operators, and so after the groups of all that they follow.
  for (const [key, siblings] of groupBy(unnamed, ({ stored }) => siblingsKey(stored))) {
    const isCandidate = ({ uid, stored }: SignedOperator): boolean =>
      !stored.place.hasUid && !newUids.has(uid) && siblingsKey(stored, (it) => newUids.get(it) ?? '') === key;
    const { pairs: found, olds, news } = pairSiblings(signed.filter(isCandidate), siblings);
    for (const [old, operator] of found) pair(old, operator);
    for (const old of news.length > 0 ? olds.filter(matters) : []) ambiguous.set(old, news);
  }
  return { pairs, ambiguous };
}

/**
 * For a cluster, where Flink hands state out by uid and each subtask sees only its stage's. An operator takes the state
 * of its own uid, unless a sibling may now stand in its place.
 */
export function matchInPlace(
  signed: readonly SignedOperator[],
  operators: readonly StatefulOperator[],
  isInStage: (operator: StatefulOperator) => boolean,
): Matching {
  const pairs = new Map<StatefulOperator, SignedOperator>();
  const ambiguous = new Map<SignedOperator, readonly StatefulOperator[]>();
  for (const old of signed) {
    const operator = operators.find(({ uid }) => uid === old.uid);
    if (!operator || !isInStage(operator)) continue;
    const siblings = siblingsOf(operator, operators);
    const { pairs: found, news } = pairSiblings([old], siblings);
    const isUnchangedTwin = found.length === 0 && siblings.length === old.stored.place.siblings;
    if (found[0]?.[1] === operator || isUnchangedTwin || !old.hasState) pairs.set(operator, old);
    else ambiguous.set(old, found.length > 0 ? [operator, found[0][1]] : news);
  }
  return { pairs, ambiguous };
}

/** With the operator itself. One with a uid has no others. */
export function siblingsOf(operator: StatefulOperator, all: readonly StatefulOperator[]): StatefulOperator[] {
  if (operator.stored.place.hasUid) return [operator];
  return all.filter(({ stored }) => !stored.place.hasUid && siblingsKey(stored) === siblingsKey(operator.stored));
}
