// node scripts/run.mjs scripts/freeze.mjs
// Records what the current version promises, in scripts/released/<version>. Later versions are checked against that.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { manifestOf, publishedFolders, ROOT } from './lib/workspace.mjs';
import { declarationsIn } from './released/declarations.mjs';
import { CHECKSUMS, currentChecksums } from './released/fixtures.mjs';
import { RELEASED } from './released/releases.mjs';
import { currentSurface } from './released/surface.mjs';

const folder = join(RELEASED, manifestOf(join(ROOT, 'packages/core')).version);
if (existsSync(folder)) {
  console.error(`${relative(ROOT, folder)} exists, and a release is never recorded anew. Set the new version first.`);
  process.exit(1);
}

const reports = publishedFolders()
  .map((it) => join(it, 'api'))
  .filter(existsSync)
  .flatMap((api) => readdirSync(api).map((name) => [name, readFileSync(join(api, name), 'utf8')]));
const surface = await currentSurface();

mkdirSync(join(folder, 'api'), { recursive: true });
for (const [entry, text] of declarationsIn(reports)) writeFileSync(join(folder, 'api', `${entry}.d.ts`), text);
writeFileSync(join(folder, 'surface.json'), `${JSON.stringify(surface, null, 2)}\n`);
writeFileSync(join(folder, CHECKSUMS), currentChecksums());
console.log(`Wrote ${relative(ROOT, folder)}. Commit it with the release.`);
