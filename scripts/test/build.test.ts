import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { buildJavaScript } from '../build/javascript.mjs';
import { run } from '../lib/capture.mjs';
import { folderWith } from './support.js';

/** Builds a package whose command is `src/bin.ts`. */
async function build(sources) {
  const manifest = { type: 'module', bin: { a: './dist/bin.js' } };
  const files = Object.entries(sources).map(([path, text]) => [`src/${path}`, text]);
  const root = folderWith({ 'package.json': JSON.stringify(manifest), ...Object.fromEntries(files) });
  await buildJavaScript(root);
  const bin = join(root, 'dist/bin.js');
  return { root, code: readFileSync(bin, 'utf8'), run: () => run(process.execPath, ['--enable-source-maps', bin]) };
}

it('keeps the names of classes that clash or name themselves', async () => {
  const { run } = await build({
    'a.ts': 'export class Sum { n = 1; }',
    'b.ts': 'export class Sum extends Error { static of() { return new Sum(); } }',
    'bin.ts': "import { Sum as A } from './a.js'; import { Sum as B } from './b.js'; console.log(A.name, B.name);",
  });
  expect(await run()).toBe('Sum Sum\n');
});

it('keeps constants constant and variables variable, also where they share a name', async () => {
  const { code, run } = await build({
    'a.ts': 'export const TABLE = [1];\nexport const count = [2];',
    'b.ts': 'let count = 0;\nexport const next = () => ++count;',
    'bin.ts':
      "import { TABLE, count } from './a.js'; import { next } from './b.js'; console.log(TABLE, count, next());",
  });
  expect(code).toMatch(/^const TABLE\b/m);
  expect(await run()).toBe('[ 1 ] [ 2 ] 1\n');
});

it('gives a module the URL that it would have unbundled, and a file at each URL that is handed on', async () => {
  const { root, run } = await build({
    'deep/job.ts': "export const url = import.meta.url;\nexport const text = 'import.meta.url';",
    'deep/pool.ts': "export const worker = new URL('../worker.js', import.meta.url).href;",
    'worker.ts': 'export const works = true;',
    'bin.ts': `import { url, text } from './deep/job.js'; import { worker } from './deep/pool.js';
      console.log((await import(url)).url, text, (await import(worker)).works);`,
  });
  expect(await run()).toBe(`${pathToFileURL(join(root, 'dist/deep/job.js'))} import.meta.url true\n`);
});

it('leaves a lazy import lazy, and maps a stack trace to the source', async () => {
  const { run } = await build({
    'late.ts': "console.log('late');\nexport const fail = (): Error => new Error();",
    'bin.ts': "console.log('early'); console.log((await import('./late.js')).fail().stack);",
  });
  expect(await run()).toMatch(/^early\nlate\n.*src.late\.ts:2:34/s);
});
