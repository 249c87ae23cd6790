import type { CommitMarker, Committer, LossListener, WriteFailure } from '@millrace/core';
import type { Operations } from '../commands/operation.js';
import type { RedisCommandsContainer } from '../connection/commands-container.js';
import type { Guard } from './calls.js';
import { ask, dispatch, scriptCall } from './dispatch.js';
import { type MarkerSettings, markerKey, markerKeyFor } from './markers.js';
import { ANNOUNCE, RAISE_EPOCH } from './scripts.js';
import { writeBatch } from './write-batch.js';

/**
 * Exactly once, by a marker that is written in the same script as the data.
 *
 * On one server, a writer's root marker is all there is. In a cluster a script reaches one slot, so each slot has a
 * marker too, which moves and fails over with its data. A transaction first lists its slots in the root marker, and a
 * new copy of the job raises the epoch there and then in every listed slot. A stale copy is thus refused everywhere:
 * at the root for a slot that is new to it, and in the slot itself for a request that was already on its way.
 *
 * Behind a proxy that shards, each key has a marker, and the root marker alone holds the epoch that counts.
 */
export class RedisCommitter implements Committer<Operations> {
  constructor(
    private readonly container: RedisCommandsContainer,
    private readonly markers: MarkerSettings,
    /** By the key of a slot's marker, the sequence that was last committed under it. It outlives a connection. */
    private readonly committed: Map<string, number>,
  ) {}

  async lastCommitted(writer: string): Promise<number> {
    const key = markerKey(this.markers.prefix, writer);
    return Number(await ask(this.container, { name: 'HGET', args: [key, 'sequence'], key }));
  }

  async claim(writer: string): Promise<number> {
    const { container } = this;
    const key = markerKey(this.markers.prefix, writer);
    const epoch = String(await ask(container, { name: 'HINCRBY', args: [key, 'epoch', '1'], key }));
    const fields = (await ask(container, { name: 'HKEYS', args: [key], key })) as string[];
    const slots = fields.map(Number).filter(Number.isInteger);
    await dispatch(
      container,
      slots.map((slot) => scriptCall(RAISE_EPOCH, [markerKey(this.markers.prefix, writer, slot)], [epoch])),
    );
    return Number(epoch);
  }

  async commit(batch: readonly Operations[], marker: CommitMarker, onLoss?: LossListener): Promise<WriteFailure[]> {
    const { container, markers, committed } = this;
    const { writer, epoch, sequence } = marker;
    const root = markerKey(markers.prefix, writer);
    const guardOf = (key: string | Buffer, expected = 0): Guard => ({
      markerKey: key,
      epoch,
      sequence,
      lifetimeMs: 0,
      expected,
      onLoss: (found) => onLoss?.(found, expected),
    });
    const announce = (slots: Iterable<unknown>): Promise<void> => {
      const call = scriptCall(ANNOUNCE, [root], [epoch, sequence, ...slots].map(String));
      const onReply = (found: unknown): void => {
        if (Number(found) < sequence - 1) onLoss?.(Number(found), sequence - 1);
      };
      return dispatch(container, [{ ...call, onReply }]);
    };
    const slotMarkers: string[] = [];
    const failures = await writeBatch(container, batch, markers, async (plans, builder) => {
      if (container.masters) {
        const slots = builder.bySlot(plans);
        await announce(slots.keys());
        return [...slots].map(([slot, group]) => {
          const key = markerKey(markers.prefix, writer, slot);
          slotMarkers.push(key);
          return builder.guarded(group, guardOf(key, committed.get(key)));
        });
      }
      if (!markers.oneKeyPerScript) return [builder.guarded(plans, guardOf(root, sequence - 1))];
      await announce([]);
      return plans.map((plan) => builder.guarded([plan], guardOf(markerKeyFor(markers.prefix, writer, plan.key))));
    });
    for (const key of slotMarkers) committed.set(key, sequence);
    return failures;
  }
}
