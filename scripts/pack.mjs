// node scripts/pack.mjs [--branches]
// Builds, and writes a tarball of each published package to dist/. With --branches, each also gets a git branch.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { setUp } from './lib/set-up.mjs';
import { ROOT } from './lib/workspace.mjs';
import { writeBranches } from './release/branches.mjs';
import { writeTarballs } from './release/tarballs.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'millrace-pack-'));
try {
  const { values } = parseArgs({ options: { branches: { type: 'boolean' } } });
  await setUp();
  // It imports esbuild, which a fresh clone has only now.
  const { stagePackages } = await import('./release/stage.mjs');
  const staged = await stagePackages(scratch, { additions: true });
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
  console.log((await writeTarballs(staged, join(ROOT, 'dist'))).join('\n'));
  if (values.branches) console.log((await writeBranches(staged, ROOT)).join('\n'));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true });
}
