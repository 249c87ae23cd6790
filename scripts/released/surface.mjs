// What users rely on beside types, as the built packages show it. For each part, such as a command, `offers` lists what
// can be used, and `requires` what must be given.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { manifestOf, publishedFolders, ROOT } from '../lib/workspace.mjs';

const ROUTES = ['/', '/health', '/metrics', '/api/status', '/api/windows', '/api/windows/latest'];
/** Those that SET checks, which shows that they have an effect. */
const SETTINGS = [
  'table.local-time-zone',
  'table.exec.state.ttl',
  'table.exec.source.idle-timeout',
  'table.exec.sink.not-null-enforcer',
  'table.exec.mini-batch.enabled',
  'table.exec.mini-batch.allow-latency',
  'parallelism.default',
  'table.dml-sync',
  'execution.checkpointing.interval',
];

const load = (...path) => import(pathToFileURL(join(...path)).href);

async function entryPoints() {
  const modules = new Map();
  for (const folder of publishedFolders()) {
    const { name, exports } = manifestOf(folder);
    for (const [subpath, target] of Object.entries(exports)) {
      // The contract's entry point can be loaded only inside a test.
      if (!target.default || ['./internal', './sink-contract'].includes(subpath)) continue;
      modules.set(name + subpath.slice(1), await load(folder, target.default));
    }
  }
  return modules;
}

function commands() {
  const preload = pathToFileURL(join(import.meta.dirname, 'describe-commands.mjs')).href;
  const bins = publishedFolders().flatMap((folder) =>
    Object.values(manifestOf(folder).bin ?? {}).map((bin) => join(folder, bin)),
  );
  const describe = (bin) =>
    JSON.parse(execFileSync(process.execPath, ['--import', preload, bin], { encoding: 'utf8' }));
  return Object.assign({}, ...bins.filter((bin) => bin.endsWith('bin.js')).map(describe));
}

function describeFactory(kind, factory) {
  const { requiredOptions = [], optionalOptions = [], formatOptions = [], metadata = {} } = factory;
  const accepted = [...(factory.ignoredOptions ?? []), ...Object.keys(factory.optionAliases ?? {})];
  const offers = [
    ...['scan', 'lookup', 'sink', 'decoding', 'encoder'].filter((method) => factory[method]).map((it) => `${it}()`),
    ...new Set([...requiredOptions, ...optionalOptions, ...formatOptions, ...accepted]),
    ...Object.entries(metadata).flatMap(([key, { type, writable }]) => [
      `metadata ${key} ${type}`,
      ...(writable ? [`writable metadata ${key}`] : []),
    ]),
  ];
  return [factory.identifier].flat().map((name) => [`${kind} ${name}`, { offers, requires: [...requiredOptions] }]);
}

async function sql(modules) {
  const { TableEnvironment } = modules.get('@millrace/sql');
  const factories = [...modules.values()].flatMap(Object.values).filter((it) => it?.identifier);
  const tables = new TableEnvironment();
  const isChecked = (key) => {
    try {
      return !tables.set(key, 'no such value');
    } catch {
      return true;
    }
  };
  const { BUILT_IN_FACTORIES, BUILT_IN_FORMATS } = await builtIns();
  const all = [...BUILT_IN_FACTORIES, ...BUILT_IN_FORMATS, ...factories];
  return {
    ...Object.fromEntries(all.flatMap((it) => describeFactory(it.decoding || it.encoder ? 'format' : 'connector', it))),
    'SQL settings': { offers: SETTINGS.filter(isChecked) },
    'SQL functions': { offers: (await tables.executeSql('SHOW FUNCTIONS').rows()).flatMap(Object.values) },
  };
}

/** The package does not export them, so their module is built here. */
async function builtIns() {
  const { build } = await import('esbuild');
  const outfile = join(ROOT, 'packages/sql/node_modules/.cache/built-in.mjs');
  const entryPoints = [join(ROOT, 'packages/sql/src/connectors/built-in.ts')];
  await build({ entryPoints, outfile, bundle: true, format: 'esm', platform: 'node', packages: 'external' });
  return load(outfile);
}

/** Such as `windows[].pv`. */
function fieldsOf(value, path) {
  if (Array.isArray(value)) return value.slice(0, 1).flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, field]) => [`${path}.${key}`, ...fieldsOf(field, `${path}.${key}`)]);
}

/** Asks the application's dashboard, once it has counted a small log. */
async function routes() {
  const args = [join(ROOT, 'apps/pv-uv/dist/bin.js'), join(ROOT, 'scripts/test/fixtures/access.log'), '--serve', '0'];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('PV_UV_')));
  const app = spawn(process.execPath, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(app, 'exit');
  try {
    let log = '';
    const url = await new Promise((resolve, reject) => {
      app.stderr.on('data', (chunk) => {
        log += chunk;
        const [found] = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(log) ?? [];
        if (found) resolve(found);
      });
      exited.then(() => reject(new Error(`The dashboard did not start:\n${log}`)));
    });
    const isCounted = async () => (await (await fetch(`${url}/api/status`)).json()).job?.state === 'finished';
    for (let i = 0; i < 600 && !(await isCounted()); i++) await new Promise((resolve) => setTimeout(resolve, 50));
    const surface = {};
    for (const route of ROUTES) {
      const response = await fetch(url + route);
      const [type, text] = [response.headers.get('content-type').split(';')[0], await response.text()];
      const fields = type === 'application/json' ? fieldsOf(JSON.parse(text), '') : [];
      if (response.ok) surface[`route ${route}`] = { offers: [type, ...fields] };
    }
    return surface;
  } finally {
    app.kill('SIGKILL');
    await exited;
  }
}

export async function currentSurface() {
  const modules = await entryPoints();
  const exports = Array.from(modules, ([name, module]) => [`module ${name}`, { offers: Object.keys(module) }]);
  return { ...Object.fromEntries(exports), ...commands(), ...(await sql(modules)), ...(await routes()) };
}

/** A line for each way in which `current` offers less, or requires more, than `released`. */
export function compareSurfaces(released, current) {
  return Object.entries(released).flatMap(([part, { offers, requires = [] }]) => {
    const now = current[part];
    if (!now) return [`${part} is gone`];
    const isOffered = (name) =>
      now.offers.some((it) => it === name || (it.endsWith('.*') && name.startsWith(it.slice(0, -1))));
    // A list of values for a flag that is new narrows nothing.
    const isNew = (name) => name.endsWith(' from a list') && !offers.includes(name.replace('from a list', 'VALUE'));
    return [
      ...offers.filter((name) => !isOffered(name)).map((name) => `${part} no longer offers ${name}`),
      ...(now.requires ?? [])
        .filter((name) => !requires.includes(name) && !isNew(name))
        .map((name) => `${part} now requires ${name}`),
    ];
  });
}
