import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, join } from 'node:path';
import { manifestOf } from '../lib/workspace.mjs';
import { cyclesOf, sourcesOf } from './graph.mjs';

/** A package may import only from the layers before its own. A private one may import from all. */
const LAYERS = [
  ['core'],
  ['sql', 'cep', 'testing'],
  ['redis-sink', 'jdbc-mysql-sink', 'mysql-cdc', 'hbase-sink', 'kafka', 'avro', 'protobuf', 'parquet', 'flink-runner'],
  ['cli'],
  ['pv-uv'],
];

/** Only these are part of the engine. The rest, connectors included, must read as a user's code would. */
const MAY_USE_INTERNALS = ['sql', 'testing', 'flink-runner', 'cli', 'cep', 'bench', 'chaos', 'conformance'];

/** In these, the folders of `src` have no cycle either. */
const LAYERED_FOLDERS = ['core', 'redis-sink', 'jdbc-mysql-sink', 'hbase-sink'];

const packageOf = (specifier) => specifier.match(/^(@[^/]+\/)?[^/]+/)[0];

function layerOf(name) {
  const index = LAYERS.findIndex((layer) => layer.includes(name));
  return index < 0 ? LAYERS.length : index;
}

/** A line for each import in a package's sources that breaks a rule, and for each dependency that is never used. */
export function importProblems(folder) {
  if (!existsSync(join(folder, 'src'))) return [];
  const [name, manifest, sources] = [basename(folder), manifestOf(folder), sourcesOf(folder)];
  return [
    ...sources.flatMap((source) => sourceProblems(name, manifest, source).map((text) => `${source.path} ${text}`)),
    ...cycleProblems(name, sources),
    ...(manifest.private ? [] : unusedDependencies(manifest, sources)),
  ].map((problem) => `${name}: ${problem}`);
}

function dependenciesOf({ dependencies, optionalDependencies, peerDependencies }) {
  return Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
}

function sourceProblems(name, manifest, { imports }) {
  const declared = [manifest.name, ...dependenciesOf(manifest)];
  if (manifest.private) declared.push(...Object.keys(manifest.devDependencies ?? {}));
  const problemWith = ({ specifier, file }) => {
    if (file) return file.startsWith('../../') && 'which is outside its package';
    if (isBuiltin(specifier)) return;
    if (!declared.includes(packageOf(specifier))) return 'which package.json does not list';
    if (packageOf(specifier) === manifest.name) return;
    const [, ours, subpath] = specifier.match(/^@millrace\/([^/]+)(.*)/) ?? [];
    if (ours && !manifest.private && layerOf(ours) >= layerOf(name)) return 'which is not in a lower layer';
    if (ours && !MAY_USE_INTERNALS.includes(name) && /internal|dist|src/.test(subpath)) return 'which is not public';
  };
  return imports.filter(problemWith).map((found) => `imports ${found.specifier}, ${problemWith(found)}`);
}

/** Files may name each other's types, as the classes of a fluent API must. Folders may not. */
function cycleProblems(name, sources) {
  const imports = sources.flatMap(({ path, imports }) =>
    imports
      .filter(({ file }) => file)
      .map(({ file, isTypeOnly }) => ({ from: path, to: file, isTypeOnly, text: `${path} > ${file}` })),
  );
  const topOf = (path) => path.split('/')[0];
  const crossings = imports
    .map(({ from, to, text }) => ({ from: topOf(from), to: topOf(to), text }))
    .filter(({ from, to }) => from !== to && LAYERED_FOLDERS.includes(name));
  const describe = (cycle) => cycle.map(({ text }) => text).join(', ');
  return [
    ...cyclesOf(imports.filter(({ isTypeOnly }) => !isTypeOnly)).map(
      (cycle) => `files import each other: ${describe(cycle)}`,
    ),
    ...cyclesOf(crossings).map((cycle) => `folders import each other: ${describe(cycle)}`),
  ];
}

/** A dependency that is loaded by `require` or through a variable still has its name in quotes somewhere. */
function unusedDependencies(manifest, sources) {
  return dependenciesOf(manifest)
    .filter((name) => !sources.some(({ text }) => text.includes(`'${name}'`) || text.includes(`'${name}/`)))
    .map((name) => `package.json lists ${name}, which no source uses`);
}
