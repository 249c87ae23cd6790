import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { bundleJob } from '../src/bundle/bundle-job.js';
import { folderWith } from './project.js';

const bundleOf = (dir, job, options?) => bundleJob({ module: pathToFileURL(join(dir, job)).href }, options);

/** What the job's module prints when it is unpacked elsewhere, and its own folder is gone. */
async function printedElsewhere(dir, job, options?) {
  const there = folderWith(Object.fromEntries(await bundleOf(dir, job, options)));
  rmSync(dir, { recursive: true });
  return execFileSync(process.execPath, ['--enable-source-maps', join(there, 'own/0.mjs')], {
    encoding: 'utf8',
  }).trim();
}

/** The files of a CommonJS package at `path`. */
const pack = (path, code, manifest = {}, files = {}) =>
  Object.fromEntries(
    Object.entries({ 'package.json': manifest, 'index.js': code, ...files }).map(([name, content]) => [
      `${path}/${name}`,
      content,
    ]),
  );

describe("the job's own code", () => {
  it('may be TypeScript, CommonJS and JSON, and load parts late', async () => {
    const dir = folderWith({
      'job.ts': `#!/usr/bin/env node
        import { Kind } from './kind.js';
        import rates from './rates.json';
        import { createRequire } from 'node:module';
        const require = createRequire(import.meta.url);
        const late: { word: string } = await import('./late.mjs');
        console.log(Kind.Click, rates.eur, late.word, require('./old.cjs'), createRequire(import.meta.url)('pkg'));`,
      'kind.ts': 'export enum Kind { Click = 7 }',
      'rates.json': { eur: 1.1 },
      'late.mjs': "export const word = 'late';",
      'old.cjs': "module.exports = require('node:path').basename(__filename);",
      ...pack('node_modules/pkg', "module.exports = 'pkg';"),
    });
    expect(await printedElsewhere(dir, 'job.ts')).toBe('7 1.1 late old.cjs pkg');
  });

  it('keeps the location of each module, the names of classes and the lines of a stack', async () => {
    const dir = folderWith({
      'job.ts': `import { Other, url } from './lib/other.js';
        class Count {}
        console.log(import.meta.url, url, "import.meta.url", Count.name, Other.name);
        console.log(new Error().stack.split('\\n')[1]);`,
      'lib/other.ts': 'class Count {}\nexport { Count as Other };\nexport const { url } = import.meta;',
    });
    const [values, frame] = (await printedElsewhere(dir, 'job.ts')).split('\n');
    expect(values).toBe(`file://${dir}/job.ts file://${dir}/lib/other.ts import.meta.url Count Count`);
    expect(frame).toContain(`${dir}/job.ts:4:`);
  });

  it('names the file and line of an import that is missing', async () => {
    const dir = folderWith({ 'job.mjs': "\nawait import('absent');" });
    await expect(bundleOf(dir, 'job.mjs')).rejects.toMatchObject({
      code: 'BUNDLE_FAILED',
      message: expect.stringContaining(`${dir}/job.mjs:2: Could not resolve "absent"`),
    });
  });
});

describe('packages', () => {
  it('travel with the files that they read, and each with its own version of a dependency', async () => {
    const dir = folderWith({
      'job.mjs': "import a from 'a'; import b from '@s/b'; import c from 'c'; console.log(a, b, c);",
      ...pack(
        'node_modules/a',
        "module.exports = require('fs').readFileSync(__dirname + '/data/x.proto') + require(['c'].join());",
        { dependencies: { c: '2' } },
        { 'data/x.proto': 'proto' },
      ),
      ...pack('node_modules/a/node_modules/c', 'module.exports = 2;'),
      ...pack('node_modules/@s/b', "module.exports = require('c');", { peerDependencies: { c: '1' } }),
      ...pack('node_modules/c', 'module.exports = 1;', { dependencies: { '@s/b': '1' } }),
    });
    expect(await printedElsewhere(dir, 'job.mjs')).toBe('proto2 1 1');
  });

  it('of a workspace are compiled if they are TypeScript, and leave their tests and secrets behind', async () => {
    const dir = folderWith({
      'app/job.mjs': "import built from 'built'; import { n } from 'source'; console.log(built, n);",
      'app/node_modules/.keep': '',
      ...pack('built', "module.exports = 'built';", { files: ['index.js'] }, { '.env': 'x', 'test/big.json': 'x' }),
      'source/package.json': { exports: './index.ts' },
      'source/index.ts': 'export const n: number = 3;',
    });
    for (const name of ['built', 'source']) symlinkSync(join(dir, name), join(dir, 'app/node_modules', name));
    const paths = [...(await bundleOf(dir, 'app/job.mjs')).keys()].filter((path) => path.includes('/built/'));
    expect(paths.sort()).toEqual(['node_modules/built/index.js', 'node_modules/built/package.json']);
    expect(await printedElsewhere(dir, 'app/job.mjs')).toBe('built 3');
  });

  it('that are loaded by a computed name come when they are included', async () => {
    const dir = folderWith({
      'job.mjs': "console.log((await import(['plug', 'in'].join(''))).default);",
      ...pack('node_modules/plugin', "module.exports = 'plugged';"),
    });
    await expect(bundleOf(dir, 'job.mjs', { include: ['absent'] })).rejects.toThrow('"absent" is to be sent');
    expect(await printedElsewhere(dir, 'job.mjs', { include: ['plugin'] })).toBe('plugged');
  });
});

describe('a native module', () => {
  const project = (kind) =>
    folderWith({
      'job.mjs': "import 'geo';",
      ...pack('node_modules/geo', '', { [kind]: { fast: '1' } }),
      ...pack('node_modules/fast', '', {
        optionalDependencies: { [`fast-${process.platform}`]: '1', 'fast-other': '1' },
      }),
      ...pack(`node_modules/fast-${process.platform}`, '', {}, { 'fast.node': 'binary' }),
    });
  const BINARY = `node_modules/fast-${process.platform}/fast.node`;

  it('is refused, with the way to it and what to do', async () => {
    await expect(bundleOf(project('dependencies'), 'job.mjs')).rejects.toMatchObject({
      code: 'NATIVE_MODULE',
      message: expect.stringMatching(/needs "fast" \(through geo\), a native module.*--flink-include fast/),
    });
  });

  it('is sent if it is included, or optional', async () => {
    expect((await bundleOf(project('dependencies'), 'job.mjs', { include: ['fast'] })).has(BINARY)).toBe(true);
    expect((await bundleOf(project('optionalDependencies'), 'job.mjs')).has(BINARY)).toBe(true);
  });

  it("is refused in the job's own code", async () => {
    const dir = folderWith({ 'job.cjs': "require('./addon.node');", 'addon.node': 'binary' });
    await expect(bundleOf(dir, 'job.cjs')).rejects.toThrow(/job.cjs:1: A native module cannot be bundled/);
  });
});
