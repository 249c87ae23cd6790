import { randomBytes } from 'node:crypto';
import { type JobLease, MillraceError } from '@millrace/core';
import { expect, it } from 'vitest';
import type { SinkContract } from './contract.js';
import { PATIENCE, records, Trial } from './trial.js';

/** A lease that lasts until `depose` gives the next copy's. */
function newLease(deposed: readonly string[] = []): JobLease & { depose(): JobLease } {
  const holder = randomBytes(8).toString('hex');
  let isHeld = true;
  return {
    holder,
    deposed,
    assertHeld() {
      if (!isHeld) throw new MillraceError('CHECKPOINT_LOCK_LOST', 'Another copy has the folder.');
    },
    depose() {
      isHeld = false;
      return newLease([...deposed, holder]);
    },
  };
}

const LOST = { code: 'CHECKPOINT_LOCK_LOST' };

/** A copy of the job that has lost its checkpoint folder writes nothing more. */
export function takeoverCases(contract: SinkContract): void {
  const deliveries =
    contract.guarantee === 'exactly-once'
      ? (['exactly-once'] as const)
      : (['at-least-once', 'after-checkpoint'] as const);

  for (const delivery of deliveries) {
    it(`writes nothing once its job has lost the folder (${delivery})`, async () => {
      const trial = await Trial.begin(contract);
      const lease = newLease();
      const run = await trial.open({ options: { delivery, flushInterval: '1h' }, lease });
      await run.send(records(0, 5));
      await run.checkpoint(1);
      await run.send(records(5, 10));
      lease.depose();
      await expect(run.checkpoint(2)).rejects.toMatchObject(LOST);
      await trial.expectStored(records(0, 5));
    });

    if (!contract.startProxy) continue;

    it(`gives up a retry when another copy has taken over (${delivery})`, async () => {
      const trial = await Trial.begin(contract);
      const proxy = await trial.startProxy();
      const lease = newLease();
      const stale = await trial.open({ options: { delivery, flushInterval: '1h' }, lease });
      proxy.refuse();
      await stale.send([{ key: 'k0', value: 'stale' }]);
      const failure = stale.checkpoint(1).catch((error) => error);
      await expect.poll(() => stale.metrics.total('sinkRetries'), PATIENCE).toBeGreaterThan(0);
      const next = lease.depose();
      proxy.resume();

      const fresh = await trial.open({ options: { delivery }, lease: next });
      await fresh.send(records(0, 1));
      await fresh.checkpoint(1);
      expect(await failure).toMatchObject(LOST);
      await trial.expectStored(records(0, 1));
    });
  }
}
