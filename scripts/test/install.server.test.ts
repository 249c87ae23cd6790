// Installs what a release hands out, each way in an empty folder outside the checkout. It needs the npm registry.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { publint } from 'publint';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { run } from '../lib/capture.mjs';
import { manifestOf, publishedFolders, ROOT } from '../lib/workspace.mjs';
import { writeBranches } from '../release/branches.mjs';
import { stagePackages } from '../release/stage.mjs';
import { writeTarballs } from '../release/tarballs.mjs';

vi.setConfig({ testTimeout: 400_000, hookTimeout: 400_000 });

const scratch = mkdtempSync(join(tmpdir(), 'millrace-install-'));
const repository = join(scratch, 'repository');
const gitUrl = `git+${pathToFileURL(repository)}`;
const folders = publishedFolders();

/** As in a user's shell: without the checkout's commands and modules, or what `npm test` says about itself. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_(registry|cache))|NODE_PATH|FORCE_COLOR)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((path) => !path.includes('node_modules'))
    .join(delimiter),
};

const INSTALL = {
  npm: ['npm', 'install', '--prefer-offline', '--no-audit'],
  pnpm: ['npx', '--yes', '--prefer-offline', manifestOf(ROOT).packageManager, 'add', '--prefer-offline'],
};

let tarballs;

beforeAll(async () => {
  const staged = await stagePackages(join(scratch, 'staged'), { additions: true });
  tarballs = await writeTarballs(staged, join(scratch, 'dist'));
  await commitWorkTree();
  await writeBranches(staged, repository);
});

afterAll(() => rmSync(scratch, { recursive: true }));

/** So that the install from git, like every other test, sees edits that are not committed yet. */
async function commitWorkTree() {
  const git = (...args) => run('git', [`--git-dir=${repository}`, `--work-tree=${ROOT}`, ...args], { cwd: ROOT });
  await run('git', ['init', '--bare', repository]);
  await git('add', '--all');
  await git('-c', 'user.name=Test', '-c', 'user.email=', 'commit', '--no-gpg-sign', '-m', 'Work tree');
}

async function install(client, specifiers, extraEnv = {}) {
  const cwd = mkdtempSync(join(scratch, `${client}-`));
  const inProject = (program, ...args) => run(program, args, { cwd, env: { ...env, ...extraEnv } });
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  await inProject(...INSTALL[client], ...specifiers);
  cpSync(join(ROOT, 'scripts/test/fixtures'), cwd, { recursive: true });
  return {
    cwd,
    node: (...args) => inProject(process.execPath, ...args),
    command: (name, ...args) => inProject(join(cwd, 'node_modules/.bin', name), ...args),
  };
}

const jsonLines = (output) => output.match(/^\{.*/gm).map((line) => JSON.parse(line));

async function expectCommandsToWork({ cwd, command }) {
  for (const flags of [[], ['--parallelism', '2']]) {
    expect(jsonLines(await command('pv-uv', 'access.log', '--json', ...flags))).toEqual([
      { window: '2024-03-01', page: null, pv: 4, uv: 2 },
      { window: '2024-03-01', page: '/home', pv: 3, uv: 2 },
      { window: '2024-03-01', page: '/cart', pv: 1, uv: 1 },
    ]);
  }
  writeFileSync(join(cwd, 'query.sql'), 'SELECT SUM(n) AS total FROM (VALUES (1), (2)) AS t (n);');
  expect(jsonLines(await command('millrace', 'sql', '-f', 'query.sql', '--json'))).toEqual([{ total: 3 }]);
  writeFileSync(join(cwd, 'small.ts'), 'export default (env: any) => { env.fromSequence(7, 7).print(); };');
  expect(await command('millrace', 'run', 'small.ts')).toMatch(/^7$/m);
}

describe.each(folders.map((folder, index) => [basename(folder), index]))('the tarball of %s', (_name, index) => {
  it('satisfies publint', async () => {
    const tarball = new Uint8Array(readFileSync(tarballs[index])).buffer;
    // Its one suggestion is to name a repository.
    expect((await publint({ pack: { tarball }, level: 'warning' })).messages).toEqual([]);
  });

  it('satisfies are-the-types-wrong, as an ES module', async () => {
    const { problems = [], types } = await checkPackage(createPackageFromTarballData(readFileSync(tarballs[index])));
    expect(types).toEqual({ kind: 'included' });
    // That rule is older than Node's `require` of ES modules, which is tested below.
    expect(problems.filter(({ kind }) => kind !== 'CJSResolvesToESM')).toEqual([]);
  });
});

describe.each([
  ['npm', 'typescript@5.9'],
  ['pnpm', 'typescript@7'],
])('the tarballs, installed with %s beside %s', (client, compiler) => {
  let project;

  beforeAll(async () => {
    project = await install(client, [...tarballs, compiler, '@types/node@20']);
  });

  // The sink contract is a vitest suite, and loads only inside vitest.
  const entryPoints = folders
    .map(manifestOf)
    .flatMap(({ name, exports }) => Object.keys(exports).map((subpath) => name + subpath.slice(1)))
    .filter((specifier) => !/(package\.json|sink-contract)$/.test(specifier));

  it('give the commands', () => expectCommandsToWork(project));

  it('hold a licence, a README, the sources that their maps name, and the jar', () => {
    const installed = join(project.cwd, 'node_modules/@millrace');
    for (const name of folders.map((folder) => basename(folder))) {
      expect(readdirSync(join(installed, name))).toEqual(expect.arrayContaining(['LICENSE', 'README.md']));
      const dist = join(installed, name, 'dist');
      const sources = readdirSync(dist, { recursive: true })
        .filter((file) => file.endsWith('.map'))
        .flatMap((map) =>
          JSON.parse(readFileSync(join(dist, map), 'utf8')).sources.map((to) => join(dist, map, '..', to)),
        );
      expect(sources.length).toBeGreaterThan(0);
      expect(sources.filter((source) => !existsSync(source))).toEqual([]);
    }
    expect(readFileSync(join(installed, 'flink-runner/millrace-flink.jar'), 'latin1')).toContain('.class');
  });

  it('give the same module to import and to require', async () => {
    const program = `(async () => {
      for (const name of ${JSON.stringify(entryPoints)}) {
        const [required, imported] = [require(name), await import(name)];
        if (Object.keys(imported).every((key) => required[key] === imported[key])) console.log(name);
      }
    })()`;
    expect((await project.node('--no-warnings', '-e', program)).trim().split('\n')).toEqual(entryPoints);
  });

  it('compile a job strictly, with their declarations checked, which then writes to the three stores', async () => {
    const imports = entryPoints.map((specifier, index) => `import * as m${index} from '${specifier}';\n`).join('');
    for (const file of ['all.mts', 'all.cts']) writeFileSync(join(project.cwd, file), imports);
    const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', 'node'];
    await project.command('tsc', ...options, 'job.mts', 'all.mts', 'all.cts');

    const servers = await Promise.all([startServer('redis'), startServer('mysql'), startServer('hbase')]);
    onTestFinished(() => Promise.all(servers.map((server) => server.close())));
    const [[redis, mysql, hbase], name] = [servers, uniqueName()];
    await project.node('job.mjs', name, redis.url, mysql.url, hbase.quorum);
    expect(await redis.cli(['HGETALL', name])).toEqual(['/home', '3 by 2']);
    expect(await mysql.query(`SELECT * FROM ${name}`)).toEqual([['/home', '3 by 2']]);
    const cells = await hbase.client.scan(name);
    expect(cells.map(({ row, value }) => [`${row}`, `${value}`])).toEqual([['/home', '3 by 2']]);
  });
});

describe('from git', () => {
  it('npm installs the repository, with both commands, and runs no Java for it', async () => {
    const traps = join(scratch, 'traps');
    mkdirSync(traps);
    for (const name of ['java', 'javac', 'mvn']) {
      writeFileSync(join(traps, name), `#!/bin/sh\ntouch '${traps}/sprung'; exit 1\n`, { mode: 0o755 });
    }
    await expectCommandsToWork(await install('npm', [gitUrl], { PATH: traps + delimiter + env.PATH }));
    expect(readdirSync(traps)).not.toContain('sprung');
  });

  it.each(['npm', 'pnpm'])('%s installs single packages from their branches', async (client) => {
    const project = await install(client, [`${gitUrl}#package/core`, `${gitUrl}#package/sql`]);
    const program = `import { TableEnvironment } from '@millrace/sql';
      console.log(JSON.stringify(await new TableEnvironment().executeSql('SELECT 1 + 2 AS n').rows()));`;
    expect(await project.node('--input-type=module', '-e', program)).toBe('[{"n":3}]\n');
  });
});
