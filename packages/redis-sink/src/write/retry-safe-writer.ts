import { randomUUID } from 'node:crypto';
import type { WriteFailure } from '@millrace/core';
import { groupBy } from '@millrace/core/connector';
import type { Operations } from '../commands/operation.js';
import type { RedisCommandsContainer } from '../connection/commands-container.js';
import { type MarkerSettings, markerKey, markerKeyFor } from './markers.js';
import { isRepeatable } from './merge.js';
import { writeBatch } from './write-batch.js';

const MARKER_LIFETIME_MS = 3_600_000;

/**
 * Writes one batch at a time, so that sending a batch again after a lost reply repeats no increment or push. Those go
 * under a marker that only this object knows. Writes that can be repeated need none.
 */
export class RetrySafeWriter {
  readonly #id = randomUUID();
  readonly #markerKeys = new Set<string>();
  #sequence = 0;
  #latest: readonly Operations[] = [];
  #finished = 0;

  constructor(private readonly markers: MarkerSettings) {}

  async write(container: RedisCommandsContainer, batch: readonly Operations[]): Promise<WriteFailure[]> {
    const previous = this.#latest;
    const isRetry = previous.length === batch.length && previous.every((record, index) => record === batch[index]);
    const sequence = isRetry ? this.#sequence : ++this.#sequence;
    this.#latest = [...batch];
    const failures = await writeBatch(container, batch, this.markers, (plans, builder) => {
      const repeatable = groupBy(plans, isRepeatable);
      const once = repeatable.get(false) ?? [];
      const { prefix, oneKeyPerScript } = this.markers;
      const guard = { epoch: 0, sequence, lifetimeMs: MARKER_LIFETIME_MS };
      const guarded =
        oneKeyPerScript && !container.masters
          ? once.map((plan) =>
              builder.guarded([plan], { ...guard, markerKey: markerKeyFor(prefix, this.#id, plan.key) }),
            )
          : [...builder.bySlot(once)].map(([slot, group]) => {
              const key = markerKey(prefix, this.#id, slot);
              this.#markerKeys.add(key);
              return builder.guarded(group, { ...guard, markerKey: key });
            });
      return [...builder.unguarded(repeatable.get(true) ?? []), ...guarded];
    });
    this.#finished = sequence;
    return failures;
  }

  /** Deletes the markers, unless a request that needs them may still arrive. What is left expires by itself. */
  async removeMarkers(container: RedisCommandsContainer): Promise<void> {
    if (this.#finished !== this.#sequence || this.#markerKeys.size === 0) return;
    const requests = [...this.#markerKeys].map((key) => ({ name: 'DEL', args: [key], key }));
    this.#markerKeys.clear();
    await container.execute(requests).catch(() => {});
  }
}
