import type { WriteFailure } from '@millrace/core';
import type { Operations } from '../commands/operation.js';
import type { RedisCommandsContainer } from '../connection/commands-container.js';
import { CallBuilder } from './calls.js';
import { type Call, dispatch } from './dispatch.js';
import type { MarkerSettings } from './markers.js';
import { type KeyPlan, merge } from './merge.js';
import { findOversized, isLarge } from './size-limit.js';

/**
 * Merges and writes a batch, and returns the records that Redis refused for good. After any other failure it throws,
 * and the whole batch must be sent again. `callsFor` decides which plans go under a marker.
 */
export async function writeBatch(
  container: RedisCommandsContainer,
  batch: readonly Operations[],
  { oneKeyPerScript }: MarkerSettings,
  callsFor: (plans: readonly KeyPlan[], builder: CallBuilder) => Call[] | Promise<Call[]>,
): Promise<WriteFailure[]> {
  const oversized = batch.some(isLarge) ? await findOversized(container, batch) : [];
  const { plans, messages } = merge(oversized.reduce((rest, { index }) => rest.with(index, []), batch));
  const builder = new CallBuilder(container.masters !== undefined, oneKeyPerScript);
  const calls = callsFor(plans, builder);
  // In the usual case nothing is awaited before the batch is on its way.
  await dispatch(container, Array.isArray(calls) ? calls : await calls);
  // Last, so that a subscriber finds the data that a message tells of.
  await dispatch(container, builder.unguarded(messages));
  return [...oversized, ...builder.failures()].sort((a, b) => a.index - b.index);
}
