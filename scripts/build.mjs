// node scripts/build.mjs, in a package's folder
// Makes `dist` afresh: esbuild writes the JavaScript, and tsc checks the types and writes the declarations.
import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { extraTsconfigs } from './build/entry-points.mjs';
import { buildJavaScript } from './build/javascript.mjs';
import { TSC } from './lib/workspace.mjs';

rmSync('dist', { recursive: true, force: true });
await buildJavaScript(process.cwd());
for (const project of ['tsconfig.json', ...extraTsconfigs(process.cwd())]) {
  if (spawnSync(process.execPath, [TSC, '-p', project], { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
