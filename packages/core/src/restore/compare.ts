import type { StoredSignature } from '../checkpoint/snapshot.js';
import type { Traits } from '../graph/signature.js';
import type { DeclaredStates } from '../state/declared-states.js';
import { stateConflict, versionConflict } from '../state/migration.js';
import type { StatefulOperator } from './identity.js';

export interface Comparison {
  /** The changes that alter what the state means. */
  readonly conflicts: readonly string[];
  readonly warnings: readonly string[];
}

function changesOf(before: Traits, now: Traits): string[] {
  return [...new Set([...Object.keys(before), ...Object.keys(now)])]
    .filter((name) => before[name] !== now[name])
    .map((name) => `its ${name} changed from ${before[name] ?? 'none'} to ${now[name] ?? 'none'}`);
}

function accumulatorConflicts({ accumulators: before }: StoredSignature, { signature }: StatefulOperator): string[] {
  const now = signature.accumulators ?? {};
  return Object.entries(before).flatMap(([name, { kind, version }]) => {
    if (!Object.hasOwn(now, name)) {
      const added = Object.keys(now).filter((other) => !Object.hasOwn(before, other));
      return `its aggregate ${name} is gone${added.length > 0 ? `, and it now has ${added.join(', ')}` : ''}`;
    }
    if (now[name].kind !== kind) return `its aggregate ${name} changed from ${kind} to ${now[name].kind}`;
    return (
      versionConflict(`its aggregate ${name}`, version, now[name].version ?? 1, now[name].migrate !== undefined) ?? []
    );
  });
}

/** Only a state whose descriptor existed when the job started can be checked here. Others are when they are asked for. */
function stateConflicts({ states }: StoredSignature, declared: DeclaredStates): string[] {
  return states.flatMap((state) => {
    const all = state.isDeclared ? (declared.get(state.name) ?? []) : [];
    const recent = all.filter(({ isRecent }) => isRecent);
    const candidates = state.isRecent && recent.length > 0 ? recent : all;
    const conflicts = candidates.map(({ state: wanted }) => stateConflict(state, wanted, wanted.migrate !== undefined));
    return conflicts.includes(undefined) ? [] : (conflicts.at(-1) ?? []);
  });
}

/** How an operator differs from the one whose state it is to take. */
export function compareSignatures(
  before: StoredSignature,
  operator: StatefulOperator,
  declared: DeclaredStates,
): Comparison {
  const now = operator.stored;
  if (before.kind !== now.kind)
    return { conflicts: [`its kind changed from ${before.kind} to ${now.kind}`], warnings: [] };
  const added = Object.keys(now.accumulators).filter((name) => !Object.hasOwn(before.accumulators, name));
  const fixed = changesOf(before.fixed, now.fixed);
  return {
    conflicts: [
      ...(before.version === now.version ? [] : [`its version changed from ${before.version} to ${now.version}`]),
      ...fixed,
      // Another window function has other accumulators, which says nothing new.
      ...(before.fixed.function === now.fixed.function ? accumulatorConflicts(before, operator) : []),
      ...stateConflicts(before, declared),
    ],
    warnings: [
      ...changesOf(before.noted, now.noted).map(
        (change) => `${change}. Its state stays as the earlier records made it`,
      ),
      ...added.map(
        (name) => `its aggregate ${name} is new, and is null in the windows that were open at the checkpoint`,
      ),
    ],
  };
}
