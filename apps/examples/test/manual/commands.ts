// How each command in the manual is checked. One that needs only local files is run, and its output is returned. The
// others would reach servers at the reader's addresses, or take minutes, so they go through their real parsers.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { expect } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { manifestOf, packageFolders, publishedFolders, ROOT } from '../../../../scripts/lib/workspace.mjs';
import { parseOptions as parseBenchOptions } from '../../../bench/src/options.js';
import { parseFlags } from '../../../pv-uv/src/cli/flags.js';
import { readSettings } from '../../../pv-uv/src/cli/settings.js';
import { EXAMPLES } from '../../src/launcher/catalog.js';
import { node } from './project.js';

export const PV_UV = join(ROOT, 'apps/pv-uv/dist/bin.js');
const MILLRACE = join(ROOT, 'packages/cli/dist/bin.js');

/** With only these, a command keeps to its folder and ends by itself. */
const LOCAL_FLAGS =
  /^(-[fhp]|--(help|json|csv|file|window|zone|method|where|visitor|page|time|top|parallelism|checkpoint-\w+)?)$/;
const SERVER_IN_FILE = /redis|mysql|jdbc|hbase|kafka|flink-runner|socket/i;

const flagsIn = (args) => args.filter((arg) => /^-./.test(arg));
const operandsIn = (args) => args.filter((arg) => !arg.startsWith('-'));
const isLocal = (args) => flagsIn(args).every((flag) => LOCAL_FLAGS.test(flag));
const namesIn = (folder) => readdirSync(join(ROOT, folder)).map((name) => name.replace(/\.ts$/, ''));
const expectAmong = (known, given) => void expect(known).toEqual(expect.arrayContaining(given));

async function onlyParse(program, args) {
  await node(['--import', new URL('only-parse.mjs', import.meta.url).href, program, ...args], ROOT);
}

function pvUv(args, cwd) {
  if (args.includes('--help')) return node([PV_UV, ...args], cwd);
  const flags = parseFlags(args);
  readSettings(flags);
  // The page's folder stands in for one such as /var/log/nginx.
  const here = (arg) => (flags.files.includes(arg) ? basename(arg) : arg);
  const hasInput = flags.files.every((file) => existsSync(join(cwd, here(file).replace(/\*$/, ''))));
  if (isLocal(args) && hasInput) return node([PV_UV, ...args.map(here)], cwd);
}

function millrace(args, cwd) {
  const [command, second, third] = operandsIn(args);
  const input = join(cwd, (command === 'checkpoint' ? third : second) ?? 'missing');
  const hasInput = existsSync(input) && (command === 'checkpoint' || !SERVER_IN_FILE.test(readFileSync(input, 'utf8')));
  return isLocal(args) && hasInput ? node([MILLRACE, ...args], cwd) : onlyParse(MILLRACE, args);
}

function example([name, ...args], cwd) {
  if (name === '--help') return node([join(ROOT, 'apps/examples/dist/bin.js'), name], cwd);
  expectAmong([...EXAMPLES.keys()], [name]);
  const { stores, flags = [] } = EXAMPLES.get(name);
  const known = ['local', ...stores, ...flags].map((flag) => `--${flag}`);
  expectAmong(known, flagsIn(args));
}

const testsOf = (args) => expectAmong(['scripts', ...namesIn('packages'), ...namesIn('apps')], args);

/** By the name of a script of the root. One that is not here takes no arguments. */
const SCRIPTS = {
  start: pvUv,
  millrace,
  example,
  test: testsOf,
  'test:quick': testsOf,
  bench: (args) => void parseBenchOptions(args, namesIn('apps/bench/src/suites')),
  chaos: (args) => onlyParse(join(ROOT, 'apps/chaos/dist/bin.js'), args),
  pipelines: (args) => onlyParse(join(ROOT, 'apps/conformance/dist/pipelines/bin.js'), args),
  pack: (args) => expectAmong(['--branches'], args),
  api: (args) => expectAmong(['--check'], args),
  replay: (args) => void expect(args).toHaveLength(1),
};

/** The installs themselves are made by scripts/test/install.server.test.ts. */
function install(args) {
  const known = publishedFolders().flatMap((folder) => {
    const { name, version } = manifestOf(folder);
    return [name, `millrace-${basename(folder)}-${version}.tgz`, `package/${basename(folder)}`];
  });
  expectAmong(['--save-dev', '-D', '--global'], flagsIn(args));
  const names = operandsIn(args).map((arg) =>
    arg.startsWith('git+') ? arg.split('#')[1] : arg.replace(/.*dist\//, ''),
  );
  expectAmong([...known, undefined, '*.tgz', 'typescript', '@types/node', 'vitest'], names);
}

function npm(args, cwd) {
  const split = args.includes('--') ? args.indexOf('--') : args.length;
  const [own, passedOn] = [args.slice(0, split), args.slice(split + 1)];
  if (own[0] === 'install') return install(own.slice(1));
  // npm would take any other flag for its own, and pass nothing on.
  expectAmong(['--silent'], flagsIn(own));
  const [verb, ...operands] = operandsIn(own);
  expectAmong(['run', 'start', 'test'], [verb]);
  const [script, ...more] = verb === 'run' ? operands : [verb, ...operands];
  expectAmong(Object.keys(manifestOf(ROOT).scripts), [script]);
  return (SCRIPTS[script] ?? ((given) => expectAmong([], given)))([...more, ...passedOn], cwd);
}

function pnpm(args) {
  if (args[0] === 'add') return install(args.slice(1));
  if (args[0] === 'install') return expectAmong([], args.slice(1));
  const { values, positionals } = parseArgs({ args, allowPositionals: true, options: { filter: { type: 'string' } } });
  const manifests = packageFolders().map(manifestOf);
  expectAmong(
    manifests.map(({ name }) => name),
    [values.filter],
  );
  expectAmong(Object.keys(manifests.find(({ name }) => name === values.filter).scripts), [positionals[0]]);
}

function npx([program, ...args], cwd) {
  if (program in PROGRAMS) return PROGRAMS[program](args, cwd);
  expectAmong(namesIn('node_modules/.bin'), [program]);
}

function docker([compose, verb, ...args]) {
  expectAmong(['compose up', 'compose down'], [`${compose} ${verb}`]);
  expectAmong(Object.keys(parseYaml(readFileSync(join(ROOT, 'compose.yaml'), 'utf8')).services), operandsIn(args));
}

function servers([verb, name]) {
  const script = readFileSync(join(ROOT, 'packages/testing/servers/servers'), 'utf8');
  expect(script).toContain(`servers ${verb} NAME`);
  expectAmong(script.match(/^NAMES="(.*)"/m)[1].split(' '), [name]);
}

const PROGRAMS = {
  'pv-uv': pvUv,
  millrace,
  npm,
  npx,
  pnpm,
  docker,
  // The script is the reader's own, so an empty one stands in for it.
  node: async (args, cwd) => void (await node([...flagsIn(args), '--eval', '0'], cwd)),
  'packages/testing/servers/servers': servers,
  '.ci/run': (args) => expectAmong([], args),
};

/** Not ours, so only their shell syntax is checked here. The tests of `curl` and `mysql` lines are beside this file. */
const OTHERS_PROGRAMS = ['cd', 'curl', 'echo', 'export', 'git', 'hbase', 'java', 'mvn', 'mysql', 'zcat'];

/** Rejects if the command is wrong, or of a program that is not known here. */
export async function checkCommand([program, ...args], cwd) {
  expectAmong([...Object.keys(PROGRAMS), ...OTHERS_PROGRAMS], [program]);
  return PROGRAMS[program]?.(args, cwd);
}
