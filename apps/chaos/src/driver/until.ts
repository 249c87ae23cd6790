import { setTimeout as delay } from 'node:timers/promises';

/** Polls without a limit, since the run has its own, and without keeping the process alive once that has given up. */
export async function until(isMet: () => boolean | Promise<boolean>, everyMs = 5): Promise<void> {
  while (!(await isMet())) await delay(everyMs, undefined, { ref: false });
}
