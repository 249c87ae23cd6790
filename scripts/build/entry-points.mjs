import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { transform } from 'esbuild';

/** The TypeScript files under a folder, as absolute paths. */
export function sourcesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts') && !name.endsWith('.d.ts'))
    .map((name) => join(folder, name));
}

const sourceOf = (folder, built) =>
  join(
    folder,
    relative(folder, built)
      .replace(/^dist(.*)/, 'src$1')
      .replace(/js$/, 'ts'),
  );

/** The sources of what a manifest names: `exports`, `bin`, and `entryPoints` for files that are started by path. */
export function declaredEntryPoints(folder, { exports = {}, bin = {}, entryPoints = [] }) {
  return [...Object.values(exports).map((target) => target.default), ...Object.values(bin), ...entryPoints]
    .filter((path) => path?.endsWith('.js'))
    .map((path) => sourceOf(folder, join(folder, path)));
}

/**
 * Finds the modules that use `import.meta.url`. Bundling moves their code, so `code` has `placeholder` in its stead.
 * `entryPoints` must exist as files: the modules that it names by URL, and itself if it hands its own URL on.
 */
export async function selfLocatingModules(folder, sources) {
  const modules = [];
  for (const [path, text] of sources) {
    if (!text.includes('import.meta.')) continue;
    const placeholder = `__moduleUrl${modules.length}__`;
    const { code } = await transform(text, {
      loader: 'ts',
      sourcefile: path,
      sourcemap: 'inline',
      tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
      define: {
        'import.meta.url': placeholder,
        'import.meta.dirname': '__movable__',
        'import.meta.filename': '__movable__',
      },
    });
    if (code.includes('__movable__')) throw new Error(`${path}: only import.meta.url keeps its value in a bundle.`);
    const asBase = new RegExp(`createRequire\\(${placeholder}|new URL\\(\\s*(?:"([^"]*)"|[^,]*), ${placeholder}`, 'g');
    const entryPoints = Array.from(code.matchAll(asBase), ([, name]) => name)
      .filter((name) => name?.endsWith('.js'))
      .map((name) => sourceOf(folder, join(dirname(path), name)))
      .filter((named) => sources.has(named));
    if (code.replace(asBase, '').includes(placeholder)) entryPoints.push(path);
    modules.push({ path, code, placeholder, entryPoints });
  }
  return modules;
}

/** Folders of scripts for a browser: what each `tsconfig.NAME.json` includes. */
export function pageFolders(folder) {
  return extraTsconfigs(folder)
    .flatMap((path) => JSON.parse(readFileSync(path, 'utf8')).include ?? [])
    .map((name) => join(folder, name))
    .filter(existsSync);
}

export function extraTsconfigs(folder) {
  return readdirSync(folder)
    .filter((name) => /^tsconfig\..+\.json$/.test(name))
    .map((name) => join(folder, name));
}
