import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const packages = fileURLToPath(new URL('packages', import.meta.url));

/**
 * A test sees an edit to any package without a build, because their exports lead to their sources. `npm test` has just
 * built, so there the other packages are loaded as users load them, which is also much quicker. Everything imports
 * core, so its own tests always use sources.
 */
function isFromSource(folder) {
  const tested = basename(process.cwd());
  return !process.env.MILLRACE_TEST_BUILT || tested === 'core' || tested === folder;
}

function aliases() {
  return readdirSync(packages).flatMap((folder) => {
    const { name, exports } = JSON.parse(readFileSync(join(packages, folder, 'package.json'), 'utf8'));
    const pathOf = (built) => (isFromSource(folder) ? built.replace(/^\.\/dist\/(.*)\.js$/, 'src/$1.ts') : built);
    return Object.entries(exports ?? {})
      .filter(([, target]) => target.default)
      .map(([subpath, target]) => ({
        find: new RegExp(`^${name}${subpath.slice(1)}$`),
        replacement: join(packages, folder, pathOf(target.default)),
      }));
  });
}

/** The vitest configuration of one package; `test` adds to or overrides the shared options. */
export function packageConfig(test = {}) {
  return defineConfig({
    resolve: { alias: aliases() },
    test: {
      include: ['test/**/*.test.ts'],
      server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
      testTimeout: 60_000,
      hookTimeout: 180_000,
      globalSetup: [join(packages, 'testing/src/servers/global-setup.ts')],
      ...test,
    },
  });
}
