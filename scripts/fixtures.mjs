// node scripts/run.mjs scripts/fixtures.mjs [--replace-unreleased] [FOLDER_NAME...]
// Writes the fixtures that the current format version lacks, in every package or in those named, and tests them.
// A fixture that has been released stands for users' data, and is never rewritten.
import { existsSync, readdirSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { capture } from './lib/capture.mjs';
import { packageFolders, ROOT } from './lib/workspace.mjs';

const TESTS = 'stored-format';

const { values, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { 'replace-unreleased': { type: 'boolean' } },
});
const hasFixtures = (test) =>
  existsSync(test) && readdirSync(test, { recursive: true }).some((name) => name.includes(TESTS));
const folders = packageFolders().filter((folder) => hasFixtures(join(folder, 'test')));
const known = folders.map((folder) => basename(folder));
const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There are no fixtures named "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(1);
}

const vitest = [join(ROOT, 'node_modules/vitest/vitest.mjs'), 'run', '--maxWorkers=1', TESTS];
const env = { ...process.env, MILLRACE_WRITE_FIXTURES: values['replace-unreleased'] ? 'unreleased' : 'missing' };
const { holdSharedServers } = await import('../packages/testing/dist/servers/index.js');
const release = await holdSharedServers();
const failed = [];
for (const cwd of folders.filter((folder) => names.length === 0 || names.includes(basename(folder)))) {
  const { ok, output } = await capture(process.execPath, vitest, { cwd, env });
  console.log(`== ${relative(ROOT, cwd)}\n${output.trimEnd()}\n`);
  if (!ok) failed.push(basename(cwd));
}
await release();
console.log(failed.length > 0 ? `FAILED ${failed.join(', ')}` : 'Every fixture opens. Commit the new ones.');
process.exitCode = failed.length > 0 ? 1 : 0;
