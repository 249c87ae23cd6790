// Compares the API reports of today with the declarations of each release.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { manifestOf, publishedFolders, ROOT } from '../lib/workspace.mjs';
import { directionsOf } from './directions.mjs';
import { RELEASED, releaseFolders } from './releases.mjs';
import { compile, parseDeclarations, ts } from './typescript.mjs';
import { usesOf } from './uses.mjs';

/** No such folder exists: the compiler is given its files as texts. */
const VIRTUAL = join(ROOT, 'scripts/released/virtual').replaceAll(sep, '/');

/** The TypeScript in each API report, by the report's name, such as `kafka-table`. */
export function declarationsIn(reports) {
  return new Map(
    Array.from(reports, ([path, text]) => [basename(path, '.api.md'), text.split(/^```.*$/m)[1].trimStart()]),
  );
}

const allExported = (text) => text.replace(/^(?=abstract |class |const |function |interface |type )/gm, 'export ');

/** A file that uses everything that `before` declared. `promises` names what each of its lines relies on. */
function fileOfUses(entry, before, now, directions) {
  const [kept, gone] = [true, false].map((is) =>
    [...before.declared.keys()].filter((it) => now.declared.has(it) === is),
  );
  const head = [
    ...before.imports,
    `import { ${kept.join(', ')} } from './${entry}.js';`,
    // A type that could not be imported may go, or get another name. What mentioned it is then compared with the old one.
    ...gone
      .flatMap((name) => before.declared.get(name))
      .map((node) => {
        const text = ts.isVariableDeclaration(node)
          ? `const ${node.getText()};`
          : node.getText().replace(/^export /, '');
        return `declare ${text}`;
      }),
  ].join('\n');
  const uses = kept.flatMap((name) =>
    before.declared.get(name).flatMap((node) => usesOf(node, now.declared.get(name), directions)),
  );
  return {
    text: [head, ...uses.map(([, line]) => `{ ${line} }`)].join('\n'),
    promises: [...head.split('\n').map(() => 'imports'), ...uses.map(([name]) => name)],
  };
}

/**
 * What `current` removes or narrows of `released`, as `{ name, reason }`. Both have declarations by entry point, and
 * `specifiers` has the entry point that each of our module names stands for.
 */
export function compareDeclarations(released, current, specifiers = {}) {
  const modules = new Map(Array.from(released, ([entry, text]) => [entry, parseDeclarations(text)]));
  const directions = directionsOf([...modules.values()]);
  const files = new Map(Array.from(current, ([entry, text]) => [`${VIRTUAL}/${entry}.d.ts`, allExported(text)]));
  const broken = [];
  const promisesByFile = new Map();
  for (const [entry, before] of modules) {
    const now = parseDeclarations(current.get(entry) ?? '');
    for (const name of before.exported) {
      if (!now.exported.has(name)) broken.push({ name: `${entry}: ${name}`, reason: 'It is no longer exported.' });
    }
    if (!current.has(entry)) continue;
    const { text, promises } = fileOfUses(entry, before, now, directions);
    files.set(`${VIRTUAL}/${entry}.uses.ts`, text);
    promisesByFile.set(
      `${VIRTUAL}/${entry}.uses.ts`,
      promises.map((name) => `${entry}: ${name}`),
    );
  }
  const errors = compile(files, [...promisesByFile.keys()], {
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    paths: {
      ...Object.fromEntries(Object.entries(specifiers).map(([name, entry]) => [name, [`${VIRTUAL}/${entry}.d.ts`]])),
      '*': publishedFolders().map((folder) => join(folder, 'node_modules/*')),
    },
    types: ['node'],
    typeRoots: [join(ROOT, 'node_modules/@types')],
  });
  return [
    ...broken,
    ...errors.map(({ file, line, message }) => ({ name: promisesByFile.get(file)[line], reason: message })),
  ];
}

function ourSpecifiers() {
  return Object.fromEntries(
    publishedFolders().flatMap((folder) => {
      const { name, exports = {} } = manifestOf(folder);
      const subpaths = Object.keys(exports).map((subpath) => subpath.slice(1));
      return subpaths.map((subpath) => [name + subpath, basename(folder) + subpath.replaceAll('/', '-')]);
    }),
  );
}

/** A message for each declaration of a release that `reports`, which are texts by their paths, remove or narrow. */
export function brokenPromises(reports) {
  const exceptions = JSON.parse(readFileSync(join(RELEASED, 'exceptions.json'), 'utf8'));
  return releaseFolders().flatMap((folder) => {
    const read = (file) => [basename(file, '.d.ts'), readFileSync(join(folder, 'api', file), 'utf8')];
    const released = new Map(readdirSync(join(folder, 'api')).map(read));
    return compareDeclarations(released, declarationsIn(reports), ourSpecifiers())
      .filter(({ name }) => !exceptions[name])
      .map(
        ({ name, reason }) =>
          `"${name}" breaks programs written for ${basename(folder)}. ${reason}\n` +
          'Keep the old form working, or see "Released interfaces" in CONTRIBUTING.md.',
      );
  });
}
