import type { Signature, Traits } from '../graph/signature.js';
import { DESCRIPTION } from './assigners/window-assigner.js';
import type { WindowSpec } from './window-spec.js';

/** `contents` says what a window keeps, unless an evictor has it keep its records. Lateness is no part of it. */
export function windowSignature<T>(
  { assigner, trigger, evictor, countWindows }: WindowSpec<T>,
  contents: { readonly fixed: Traits; readonly accumulators?: Signature['accumulators'] },
): Signature {
  const windows = countWindows ?? `${assigner[DESCRIPTION]} in ${assigner.isEventTime() ? 'event' : 'processing'} time`;
  const isDefault = countWindows !== undefined || trigger.constructor === assigner.getDefaultTrigger().constructor;
  return {
    kind: 'window',
    fixed: { windows, ...contents.fixed, ...(evictor && { function: 'any, after an evictor' }) },
    noted: { trigger: isDefault ? 'the default' : trigger.constructor.name },
    accumulators: evictor ? undefined : contents.accumulators,
  };
}
