import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fingerprint, packageFolders, ROOT } from './workspace.mjs';

const inRoot = (...names) => names.map((name) => join(ROOT, name));

/** Each step is repeated when its inputs differ from those in its stamp, or when a result of it is missing. */
function steps() {
  const folders = packageFolders();
  const inPackages = (name) => folders.map((folder) => join(folder, name));
  const manifests = [...inRoot('pnpm-lock.yaml', 'pnpm-workspace.yaml', 'package.json'), ...inPackages('package.json')];
  const tsconfigs = folders.flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => name.startsWith('tsconfig') && name.endsWith('.json'))
      .map((name) => join(folder, name)),
  );
  return [
    {
      notice: 'Installing dependencies',
      stamp: join(ROOT, 'node_modules/.millrace-installed'),
      inputs: manifests,
      results: [],
      args: ['install', '--frozen-lockfile', '--prod=false', '--config.confirmModulesPurge=false'],
    },
    {
      notice: 'Building',
      stamp: join(ROOT, 'node_modules/.millrace-built'),
      inputs: [
        ...manifests,
        ...inRoot('turbo.json', 'tsconfig.base.json', 'scripts/build.mjs', 'scripts/build'),
        ...tsconfigs,
        ...inPackages('src'),
      ],
      results: folders.filter((folder) => existsSync(join(folder, 'src'))).map((folder) => join(folder, 'dist')),
      args: ['exec', 'turbo', 'run', 'build', '--output-logs=errors-only', '--concurrency=100%'],
    },
  ];
}

function isDone({ stamp, inputs, results }) {
  return [stamp, ...results].every(existsSync) && readFileSync(stamp, 'utf8') === fingerprint(inputs);
}

/** Installs and builds whatever is out of date. It reads no input and prints nothing on standard output. */
export async function setUp() {
  if (steps().every(isDone)) return;
  // Loaded only now: the usual start has nothing to do, and should be quick.
  const [{ withLock }, { pnpm }] = await Promise.all([import('./lock.mjs'), import('./pnpm.mjs')]);
  await withLock(join(ROOT, '.turbo/set-up-lock'), async () => {
    for (const step of steps()) {
      if (isDone(step)) continue;
      if (process.stderr.isTTY) console.error(`${step.notice}...`);
      // Taken first, so that an edit made during the step is noticed next time.
      const inputs = fingerprint(step.inputs);
      rmSync(step.stamp, { force: true });
      await pnpm(step.args);
      writeFileSync(step.stamp, inputs);
    }
  });
}
