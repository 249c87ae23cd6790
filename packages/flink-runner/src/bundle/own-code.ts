import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { MillraceError } from '@millrace/core';
import type { BuildFailure, Plugin, PluginBuild } from 'esbuild';
import { flinkError } from '../error-codes.js';
import { findPackage, packageNameOf } from './installed-package.js';

export interface OwnCode {
  /** By path in the bundle. The module at index N of the input is `own/N.mjs`. */
  readonly files: Map<string, Uint8Array>;
  /** The real folder of each package that the code imports, by name. */
  readonly packages: Map<string, string>;
}

/** CommonJS code in an ES module still needs a `require` for packages and for Node's own modules. */
const REQUIRE =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";
const IS_SOURCE = /\.(?:[cm]?ts|[jt]sx)$/;

/**
 * Compiles modules, and the files that they import, into JavaScript that can run elsewhere. Packages are noted and left
 * out, unless they are TypeScript that nobody has compiled.
 */
export async function compileOwnCode(modules: readonly string[]): Promise<OwnCode> {
  const { build } = await import('esbuild');
  const packages = new Map<string, string>();
  // Nothing is written there, but the paths in the source maps are relative to it.
  const outdir = dirname(modules[0]);
  const { outputFiles } = await build({
    entryPoints: modules.map((path, index) => ({ in: path, out: String(index) })),
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    write: false,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    // Operators are named after their functions, and their state is found by those names.
    keepNames: true,
    sourcemap: 'inline',
    sourceRoot: `${pathToFileURL(outdir).href}/`,
    sourcesContent: false,
    banner: { js: REQUIRE },
    logLevel: 'silent',
    plugins: [leavePackagesOut(packages), keepLocations],
  }).catch((error: BuildFailure) => {
    throw error.errors ? explain(error) : error;
  });
  const inBundle = (path: string): string => `own/${relative(outdir, path).replaceAll(sep, '/')}`;
  return { files: new Map(outputFiles.map(({ path, contents }) => [inBundle(path), contents])), packages };
}

function leavePackagesOut(packages: Map<string, string>): Plugin {
  const setup = (build: PluginBuild): void => {
    build.onResolve({ filter: /^[^./#]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind === 'entry-point' || isBuiltin(path)) return undefined;
      const name = packageNameOf(path);
      const dir = findPackage(name, resolveDir);
      if (dir === undefined) return undefined;
      if (IS_SOURCE.test((await build.resolve(path, { kind, resolveDir, pluginData: true })).path)) return undefined;
      // A second version of a package is bundled, as only one can have the name.
      if ((packages.get(name) ?? dir) !== dir) return undefined;
      packages.set(name, dir);
      return { external: true };
    });
    build.onLoad({ filter: /\.node$/ }, () => ({
      errors: [{ text: 'A native module cannot be bundled. Make it a package, and send that with --flink-include' }],
    }));
  };
  return { name: 'packages', setup };
}

/** A path means on the cluster what it means here, so each module goes on believing that it is where it was. */
const keepLocations: Plugin = {
  name: 'locations',
  setup(build) {
    build.initialOptions.define = {
      'import.meta': '__location',
      __filename: '__location.filename',
      __dirname: '__location.dirname',
    };
    build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, async ({ path }) => {
      const text = await readFile(path, 'utf8');
      if (!/import\s*\.\s*meta|__dirname|__filename/.test(text)) return undefined;
      const location = JSON.stringify({ url: pathToFileURL(path).href, filename: path, dirname: dirname(path) });
      const code = withPlainRequire(text.replace(/^\uFEFF?#!.*/, ''));
      return { contents: `var __location = ${location}; ${code}`, loader: 'default' };
    });
  },
};

/** The bundler follows `require`, but not what `createRequire` makes. */
function withPlainRequire(text: string): string {
  return text
    .replace(/\bconst require = (?:\w+\.)?createRequire\(import\.meta\.url\)/g, '')
    .replace(/\b(?:\w+\.)?createRequire\(import\.meta\.url\)\(/g, 'require(');
}

function explain({ errors }: BuildFailure): MillraceError {
  const lines = errors.map(({ text, location }) =>
    location ? `${resolve(location.file)}:${location.line}: ${text}` : text,
  );
  return flinkError('BUNDLE_FAILED', `The job could not be bundled for the cluster.\n${lines.join('\n')}`);
}
