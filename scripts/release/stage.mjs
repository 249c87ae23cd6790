import { copyFileSync, cpSync, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { buildJavaScript } from '../build/javascript.mjs';
import { run } from '../lib/capture.mjs';
import { manifestOf, publishedFolders, ROOT } from '../lib/workspace.mjs';

/**
 * Lays out each published package as its users get it, in a folder of its own under `target`, and resolves with those
 * folders. Tarballs, branches and the install from git are all made from these. It needs no pnpm, which npm does not
 * have while it installs from git. With `additions`, a package's `add-to-package` script is given its folder.
 */
export async function stagePackages(target, { additions }) {
  const staged = [];
  for (const folder of publishedFolders()) {
    const manifest = manifestOf(folder);
    const to = join(target, basename(folder));
    copyFiles(folder, to, manifest.files, new Set(await buildJavaScript(folder)));
    if (additions && manifest.scripts['add-to-package'])
      await run('npm', ['run', 'add-to-package', to], { cwd: folder });
    writeFileSync(join(to, 'package.json'), `${JSON.stringify(publishedManifest(manifest), null, 2)}\n`);
    staged.push(to);
  }
  return staged;
}

function copyFiles(folder, to, files, built) {
  const leftOut = files.filter((name) => name.startsWith('!')).map((name) => join(folder, name.slice(1)));
  const filter = (path) => !leftOut.includes(path) && !isStale(folder, path, built);
  mkdirSync(to, { recursive: true });
  copyFileSync(join(ROOT, 'LICENSE'), join(to, 'LICENSE'));
  for (const name of [...files, 'README.md'].filter((name) => existsSync(join(folder, name)))) {
    cpSync(join(folder, name), join(to, name), { recursive: true, filter });
  }
}

/** turbo restores a cached build on top of whatever `dist` holds. */
function isStale(folder, path, built) {
  const name = relative(folder, path);
  if (!/^dist[\\/]/.test(name) || built.has(path) || statSync(path).isDirectory()) return false;
  const [, declared] = name.match(/^dist(.*)\.d\.ts(\.map)?$/) ?? [];
  return !declared || !existsSync(join(folder, `src${declared}.ts`));
}

/** With no scripts, neither npm nor pnpm tries to build a package that it takes from git. */
export function publishedManifest({ scripts: _scripts, devDependencies: _dev, entryPoints: _entries, ...manifest }) {
  // Our packages are released together, and share plumbing, so each needs the others' exact version. The
  // workspace's own ranges are open, because Changesets makes a major release of whatever falls out of a peer's range.
  const resolveRange = (_name, value) => (/^workspace:/.test(value) ? manifest.version : value);
  return { ...JSON.parse(JSON.stringify(manifest, resolveRange)), ...fieldsBeforeExports(manifest) };
}

/** The same entry points for tools that do not read `exports`, such as tsc with `moduleResolution: node10`. */
function fieldsBeforeExports({ exports }) {
  const subpaths = Object.entries(exports)
    .filter(([subpath, target]) => subpath !== '.' && target.types)
    .map(([subpath, { types }]) => [subpath.slice('./'.length), [types]]);
  return {
    main: exports['.']?.default,
    types: exports['.']?.types,
    typesVersions: subpaths.length > 0 ? { '*': Object.fromEntries(subpaths) } : undefined,
  };
}
