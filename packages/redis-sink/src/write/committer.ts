import type { CommitMarker, Committer, WriteFailure } from '@millrace/core';
import type { Operations } from '../commands/operation.js';
import type { RedisCommandsContainer } from '../connection/commands-container.js';
import { ask, dispatch, scriptCall } from './dispatch.js';
import { markerKey } from './markers.js';
import { ANNOUNCE, RAISE_EPOCH } from './scripts.js';
import { writeBatch } from './write-batch.js';

/**
 * Exactly once, by a marker that is written in the same script as the data.
 *
 * On one server, a writer's root marker is all there is. In a cluster a script reaches one slot, so each slot has a
 * marker too, which moves and fails over with its data. A transaction first lists its slots in the root marker, and a
 * new copy of the job raises the epoch there and then in every listed slot. A stale copy is thus refused everywhere:
 * at the root for a slot that is new to it, and in the slot itself for a request that was already on its way.
 */
export class RedisCommitter implements Committer<Operations> {
  constructor(
    private readonly container: RedisCommandsContainer,
    private readonly markerPrefix: string,
  ) {}

  async lastCommitted(writer: string): Promise<number> {
    const key = markerKey(this.markerPrefix, writer);
    return Number(await ask(this.container, { name: 'HGET', args: [key, 'sequence'], key }));
  }

  async claim(writer: string): Promise<number> {
    const { container } = this;
    const key = markerKey(this.markerPrefix, writer);
    const epoch = String(await ask(container, { name: 'HINCRBY', args: [key, 'epoch', '1'], key }));
    const fields = (await ask(container, { name: 'HKEYS', args: [key], key })) as string[];
    const slots = fields.map(Number).filter(Number.isInteger);
    await dispatch(
      container,
      slots.map((slot) => scriptCall(RAISE_EPOCH, [markerKey(this.markerPrefix, writer, slot)], [epoch])),
    );
    return Number(epoch);
  }

  commit(batch: readonly Operations[], { writer, epoch, sequence }: CommitMarker): Promise<WriteFailure[]> {
    const { container } = this;
    const root = markerKey(this.markerPrefix, writer);
    const guard = { markerKey: root, epoch, sequence, lifetimeMs: 0 };
    return writeBatch(container, batch, async (plans, builder) => {
      if (!container.masters) return [builder.guarded(plans, guard)];
      const slots = builder.bySlot(plans);
      await dispatch(container, [scriptCall(ANNOUNCE, [root], [epoch, sequence, ...slots.keys()].map(String))]);
      return [...slots].map(([slot, group]) =>
        builder.guarded(group, { ...guard, markerKey: markerKey(this.markerPrefix, writer, slot) }),
      );
    });
  }
}
