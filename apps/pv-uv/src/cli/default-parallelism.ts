import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Input, Method } from '../job/job-settings.js';

/** Each thread compiles the code for itself, which less input than this does not repay. */
const BYTES_PER_THREAD = 256 * 2 ** 20;
const MOST_FOR_FILES = 8;
/** A topic's size is unknown, and a job that follows one shares its machine for a long time, so it takes half the cores. */
const MOST_FOR_KAFKA = 4;

/** What cannot be measured, such as a pattern or a pipe, counts as nothing. The source reports what is wrong with it. */
function sizeOf(path: string, looksInside = true): number {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return stats.size;
    return looksInside ? readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name), false), 0) : 0;
  } catch {
    return 0;
  }
}

/** As many threads as the input is worth, and the machine has cores. */
export function defaultParallelism(input: Input, method: Method): number {
  // These send every record to the one subtask that has the site's window.
  if (input.kind === 'generated' || method === 'window' || method === 'evictor') return 1;
  if (input.kind === 'kafka') return Math.min(Math.ceil(availableParallelism() / 2), MOST_FOR_KAFKA);
  const bytes = input.paths.reduce((sum, path) => sum + sizeOf(path), 0);
  return Math.max(1, Math.min(availableParallelism(), MOST_FOR_FILES, Math.floor(bytes / BYTES_PER_THREAD)));
}
