import { GATE_SUFFIX, type RestoredState } from '../checkpoint/snapshot.js';
import type { StagePlan } from '../graph/stages.js';
import { subtaskOf } from '../keys/key-group.js';

/** Under this uid a stage stores the watermark of its input. */
export const gateUidOf = ({ nodes }: StagePlan): string => `${nodes[0].uid}${GATE_SUFFIX}`;

/** What one subtask of a stage restores: its own key groups, and every subtask's own section. */
export function shareOf(restored: RestoredState, stage: StagePlan, subtask: number): RestoredState['operators'] {
  const uids = [gateUidOf(stage), ...stage.nodes.map(({ uid }) => uid)];
  const isOwn = (id: string | number): boolean =>
    typeof id === 'string' || subtaskOf(id, stage.parallelism) === subtask;
  return new Map(
    uids.flatMap((uid) => {
      const stored = restored.operators.get(uid);
      return stored ? [[uid, { ...stored, sections: new Map([...stored.sections].filter(([id]) => isOwn(id))) }]] : [];
    }),
  );
}
