import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../lib/workspace.mjs';

export const RELEASED = join(ROOT, 'scripts/released');

/** The folder of each release, which is named by its version. */
export function releaseFolders() {
  return readdirSync(RELEASED)
    .filter((name) => /^\d+\.\d+\.\d+/.test(name))
    .map((name) => join(RELEASED, name));
}
