// npm runs this when it installs the repository from git. It installs all our packages, built, in dist/commands,
// where the root's `bin` points. That takes neither pnpm, tsc nor Java.
import { mkdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './lib/capture.mjs';
import { ROOT } from './lib/workspace.mjs';

// npm and pnpm also run it after installing a checkout's own dependencies, and then there is nothing to do.
const { npm_config_user_agent: client = '', npm_config_local_prefix: project = ROOT } = process.env;
if (client.startsWith('npm/') && realpathSync(project) !== ROOT) {
  const { stagePackages } = await import('./release/stage.mjs');
  const [cwd, scratch] = [join(ROOT, 'dist/commands'), join(ROOT, 'dist/staged')];
  const staged = await stagePackages(scratch, { additions: false });
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }\n');
  const flags = [
    '--global=false',
    '--install-links',
    '--no-save',
    '--ignore-scripts',
    '--no-audit',
    '--prefer-offline',
  ];
  await run('npm', ['install', `--prefix=${cwd}`, ...flags, ...staged], { cwd });
  rmSync(scratch, { recursive: true });
}
