import { groupBy } from '../base/group-by.js';
import type { OperatorSnapshot, StoredSignature, StoredState } from '../checkpoint/snapshot.js';
import type { Node } from '../graph/job-graph.js';
import type { DeclaredStates } from '../state/declared-states.js';
import { type StatefulOperator, statefulOperators } from './identity.js';
import { siblingsOf } from './matching.js';

/** What a job knows of itself when it starts, for comparing it with a checkpoint and for describing it in one. */
export interface JobIdentity {
  readonly nodes: readonly Node[];
  readonly operators: readonly StatefulOperator[];
  readonly declared: DeclaredStates;
  /** The names and uids of the operators whose restored state is to be dropped. */
  readonly dropState: readonly string[];
}

export function identityOf(
  nodes: readonly Node[],
  settings: { readonly dropState: readonly string[]; declaredStates(): DeclaredStates },
): JobIdentity {
  return {
    nodes,
    operators: statefulOperators(nodes),
    declared: settings.declaredStates(),
    dropState: settings.dropState,
  };
}

/** Its own, and those of its helpers, which a cluster runs in other stages. */
export const uidsOf = ({ uid, stored }: StatefulOperator): string[] => [uid, ...Object.values(stored.helpers)];

export function isNamedIn(
  names: readonly string[],
  { uid, name }: { readonly uid: string; readonly name: string },
): boolean {
  return names.includes(uid) || names.includes(name);
}

/** The signatures of the operators that have made these snapshots, by their uids. */
export function signaturesOf(
  identity: JobIdentity,
  snapshots: readonly OperatorSnapshot[],
): Map<string, StoredSignature> {
  const { operators, declared, dropState } = identity;
  const byUid = groupBy(snapshots, ({ uid }) => uid);
  const signatures = new Map<string, StoredSignature>();
  for (const operator of operators) {
    const own = byUid.get(operator.uid) ?? [];
    if (!uidsOf(operator).some((uid) => byUid.has(uid))) continue;
    const states = new Map<string, StoredState>();
    for (const { name, kind, version } of own.flatMap((snapshot) => snapshot.states ?? [])) {
      const fitting = declared.get(name)?.filter(({ state }) => state.kind === kind && state.version === version) ?? [];
      const [isDeclared, isRecent] = [fitting.length > 0, fitting.some((it) => it.isRecent)];
      states.set(JSON.stringify([name, kind, version]), { name, kind, version, isDeclared, isRecent });
    }
    signatures.set(operator.uid, {
      ...operator.stored,
      states: [...states.values()],
      place: { ...operator.stored.place, siblings: siblingsOf(operator, operators).length },
      wasDropped: isNamedIn(dropState, operator) || undefined,
    });
  }
  return signatures;
}
