// A function asks for its states only when a record needs them, but a restore must refuse a changed state before any
// record is read. So descriptors are noted as they are made, which for most jobs is before the job starts.

import type { Versioned } from '../base/versioned.js';

/** A descriptor, as far as a restore needs it. */
export interface DeclaredState extends Versioned {
  readonly name: string;
  readonly kind: string;
}

/** `isRecent`: it was made after the job's environment, and so is neither a module's constant nor an earlier job's. */
export type DeclaredStates = ReadonlyMap<
  string,
  readonly { readonly state: DeclaredState; readonly isRecent: boolean }[]
>;

interface Declaration {
  readonly state: DeclaredState;
  readonly serial: number;
}

// A job may make descriptors without end, so only the latest are kept.
const MAX_NAMES = 4096;
const MAX_OF_ONE_NAME = 16;

const declarations = new Map<string, Declaration[]>();
let serial = 0;

const isAlike = (a: DeclaredState, b: DeclaredState): boolean =>
  a.kind === b.kind && a.version === b.version && (a.migrate === undefined) === (b.migrate === undefined);

/** The place of the first declaration that a later one repeats, or -1. */
function firstRepeated(named: readonly Declaration[]): number {
  return named.findIndex(({ state }, i) => named.some((later, j) => j > i && isAlike(later.state, state)));
}

export function declareState(state: DeclaredState): void {
  let named = declarations.get(state.name);
  if (!named) {
    if (declarations.size === MAX_NAMES) declarations.delete(declarations.keys().next().value as string);
    named = [];
    declarations.set(state.name, named);
  }
  if (named.length === MAX_OF_ONE_NAME) named.splice(Math.max(0, firstRepeated(named)), 1);
  named.push({ state, serial: ++serial });
}

/** Marks the present, as when an environment is made. */
export function declarationMark(): number {
  return serial;
}

/** What has been declared so far under each name. */
export function declaredStates(mark: number): DeclaredStates {
  return new Map(
    Array.from(declarations, ([name, all]) => [
      name,
      all.map(({ state, serial }) => ({ state, isRecent: serial > mark })),
    ]),
  );
}
