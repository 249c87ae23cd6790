import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'esbuild';
import { manifestOf } from '../lib/workspace.mjs';
import { restoreClassNames, restoreConstants, topLevelNames } from './declarations.mjs';
import { declaredEntryPoints, pageFolders, selfLocatingModules, sourcesIn } from './entry-points.mjs';

/**
 * Writes a package's JavaScript to its `dist`, and resolves with the files' paths.
 *
 * A published package is bundled, because loading a few files is several times quicker than loading hundreds, and
 * every worker thread loads them again. A private one, and a page's scripts, get one file for each source.
 */
export async function buildJavaScript(folder) {
  const manifest = manifestOf(folder);
  const common = {
    absWorkingDir: folder,
    outbase: 'src',
    outdir: 'dist',
    format: 'esm',
    target: 'es2023',
    charset: 'utf8',
    sourcemap: true,
    sourcesContent: false,
    write: false,
    logLevel: 'silent',
  };
  const page = pageFolders(folder).flatMap(sourcesIn);
  const sources = sourcesIn(join(folder, 'src')).filter((path) => !page.includes(path));
  const oneByOne = async (entryPoints, options) => (await build({ ...common, ...options, entryPoints })).outputFiles;
  const files = [
    ...(await oneByOne(page, { target: 'es2022', sourcemap: false })),
    ...(manifest.private ? await oneByOne(sources) : await bundle(folder, manifest, sources, common)),
  ];
  // Chunks come first and are named by their content, so a program that starts meanwhile finds all that it imports.
  const isChunk = ({ path }) => Number(dirname(path) === join(folder, 'dist/chunks'));
  for (const file of files.sort((a, b) => isChunk(b) - isChunk(a))) replaceFile(file);
  return files.map(({ path }) => path);
}

async function bundle(folder, manifest, paths, common) {
  const sources = new Map(paths.map((path) => [path, readFileSync(path, 'utf8')]));
  const located = await selfLocatingModules(folder, sources);
  const entryPoints = [...declaredEntryPoints(folder, manifest), ...located.flatMap((module) => module.entryPoints)];
  const load = ({ path }) => {
    const module = located.find((candidate) => candidate.path === path);
    return module && { contents: module.code, loader: 'js' };
  };
  const { outputFiles } = await build({
    ...common,
    entryPoints: [...new Set(entryPoints)],
    bundle: true,
    splitting: true,
    platform: 'node',
    packages: 'external',
    chunkNames: 'chunks/[name]-[hash]',
    plugins: [{ name: 'module-urls', setup: (plugin) => plugin.onLoad({ filter: /\.ts$/ }, load) }],
  });
  const names = topLevelNames(sources.values());
  return outputFiles.map(({ path, text }) => {
    if (!path.endsWith('.js')) return { path, text };
    const code = restoreConstants(restoreClassNames(text, names), names);
    return { path, text: located.reduce((result, module) => withModuleUrl(result, path, module, folder), code) };
  });
}

/** A module's `import.meta.url` is what it would be with no bundling: `src/a/b.ts` sees `dist/a/b.js`. */
function withModuleUrl(code, outputPath, { path, placeholder }, folder) {
  const unbundled = join(folder, 'dist', relative(join(folder, 'src'), path).replace(/\.ts$/, '.js'));
  const way = relative(dirname(outputPath), unbundled).replaceAll(sep, '/');
  return code.replaceAll(placeholder, `new URL(${JSON.stringify(way)}, import.meta.url).href`);
}

function replaceFile({ path, text }) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.part`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(`${path}.part`, path);
}
