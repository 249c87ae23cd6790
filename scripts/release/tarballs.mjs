import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../lib/capture.mjs';
import { manifestOf } from '../lib/workspace.mjs';

/** Packs staged packages into `target`, and resolves with the tarballs' paths in the same order. */
export async function writeTarballs(staged, target) {
  mkdirSync(target, { recursive: true });
  await run('npm', ['pack', ...staged], { cwd: target });
  return staged
    .map(manifestOf)
    .map(({ name, version }) => join(target, `${name.slice(1).replace('/', '-')}-${version}.tgz`));
}
