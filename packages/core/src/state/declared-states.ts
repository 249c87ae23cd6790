// A function asks for its states only when a record needs them, but a restore must refuse a changed state before any
// record is read. So descriptors are noted as they are made, which for most jobs is before the job starts.

import type { Versioned } from '../base/versioned.js';

/** A descriptor, as far as a restore needs it. */
export interface DeclaredState extends Versioned {
  readonly name: string;
  readonly kind: string;
}

export type DeclaredStates = ReadonlyMap<string, readonly DeclaredState[]>;

interface Declaration {
  readonly state: DeclaredState;
  readonly serial: number;
}

// A job may make descriptors without end, so only the latest are kept.
const MAX_NAMES = 4096;
const MAX_OF_ONE_NAME = 16;

const declarations = new Map<string, Declaration[]>();
let serial = 0;

export function declareState(state: DeclaredState): void {
  let named = declarations.get(state.name);
  if (!named) {
    if (declarations.size === MAX_NAMES) declarations.delete(declarations.keys().next().value as string);
    named = [];
    declarations.set(state.name, named);
  }
  if (named.push({ state, serial: ++serial }) > MAX_OF_ONE_NAME) named.shift();
}

/** Marks the present, as when an environment is made. */
export function declarationMark(): number {
  return serial;
}

/** What has been declared so far under each name. Declarations since `mark` hide earlier ones, which may be another job's. */
export function declaredStates(mark: number): DeclaredStates {
  return new Map(
    Array.from(declarations, ([name, all]) => {
      const recent = all.filter((declaration) => declaration.serial > mark);
      return [name, (recent.length > 0 ? recent : all).map(({ state }) => state)];
    }),
  );
}
