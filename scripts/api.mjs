// node scripts/run.mjs scripts/api.mjs [--check]
// Writes a report of each public entry point to its package's api/ folder. With --check, fails if one would change.
// Either way, fails if a declaration of an earlier release has been removed or narrowed.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { capture } from './lib/capture.mjs';
import { publishedFolders, ROOT } from './lib/workspace.mjs';
import { apiReports } from './release/api-reports.mjs';
import { brokenPromises } from './released/declarations.mjs';

const { values } = parseArgs({ options: { check: { type: 'boolean' } } });
const scratch = mkdtempSync(join(tmpdir(), 'millrace-api-'));
const { reports, problems } = apiReports(publishedFolders(), scratch);

const committed = publishedFolders()
  .map((folder) => join(folder, 'api'))
  .filter(existsSync)
  .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));

for (const path of new Set([...committed, ...reports.keys()])) {
  const [before, now] = [existsSync(path) ? readFileSync(path, 'utf8') : '', reports.get(path) ?? ''];
  if (before === now) continue;
  if (values.check) {
    writeFileSync(join(scratch, 'before'), before);
    writeFileSync(join(scratch, 'now'), now);
    const { output } = await capture('git', ['diff', '--no-index', 'before', 'now'], { cwd: scratch });
    problems.push(`${output}${relative(ROOT, path)} is out of date. If the change is meant, run "npm run api".`);
    continue;
  }
  mkdirSync(dirname(path), { recursive: true });
  if (now) writeFileSync(path, now);
  else rmSync(path);
  console.log(`Updated ${relative(ROOT, path)}`);
}

problems.push(...brokenPromises(reports));

rmSync(scratch, { recursive: true });
for (const problem of problems) console.error(problem);
process.exitCode = problems.length === 0 ? 0 : 1;
