import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const run = promisify(execFile);
const here = fileURLToPath(new URL('.', import.meta.url));
const root = resolve(here, '../../..');
const list = (folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`);
const read = (page) => readFileSync(join(root, page), 'utf8');

const readmes = [...list('packages'), ...list('apps')]
  .map((folder) => `${folder}/README.md`)
  .filter((page) => existsSync(join(root, page)));
const pages = ['README.md', ...list('docs').filter((page) => page.endsWith('.md')), ...readmes];

/** A block fenced as `ts` is a whole program. A `text` block right after it is its output. */
const samples = pages.flatMap((page) =>
  Array.from(
    read(page).matchAll(/^```ts( no-run)?\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms),
    ([, noRun, code, output], index) => ({
      name: `${page.replace(/\W+/g, '-')}-${index + 1}`,
      // The connectors' samples write to servers at the reader's addresses.
      runs: !noRun && (!readmes.includes(page) || output !== undefined),
      code,
      output,
    }),
  ),
);

// Under this package, so that imports resolve to the built packages as they would for a user.
const scratch = mkdtempSync(join(here, '../node_modules/.manual-'));
afterAll(() => rmSync(scratch, { recursive: true }));

let diagnostics;

beforeAll(async () => {
  for (const { name, code } of samples) writeFileSync(join(scratch, `${name}.mts`), code);
  const compilerOptions = {
    strict: true,
    target: 'ES2023',
    module: 'NodeNext',
    types: ['node'],
    skipLibCheck: true,
    rootDir: '.',
  };
  writeFileSync(join(scratch, 'inference.mts'), readFileSync(join(here, 'inference.ts')));
  writeFileSync(
    join(scratch, 'tsconfig.json'),
    JSON.stringify({ compilerOptions, files: [...samples.map(({ name }) => `${name}.mts`), 'inference.mts'] }),
  );
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const result = await run(process.execPath, [tsc, '-p', '.'], { cwd: scratch }).catch((error) => error);
  diagnostics = result.stdout + result.stderr;
});

it('compiles every sample, and the type tests, strictly', () => {
  expect(samples.length).toBeGreaterThan(30);
  expect(diagnostics).toBe('');
});

describe.concurrent('a sample runs, and prints what the manual says', () => {
  it.for(samples.filter(({ runs }) => runs))('$name', async ({ name, output }, { expect }) => {
    const cwd = join(scratch, name);
    mkdirSync(cwd);
    const { stdout } = await run(process.execPath, [`${cwd}.mjs`], {
      cwd,
      env: { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined },
      timeout: 50_000,
    });
    expect(stdout).toEqual(output ?? expect.any(String));
  });
});

it('has no dead link', () => {
  const anchorsOf = (path) =>
    Array.from(readFileSync(path, 'utf8').matchAll(/^#+ (.*)$/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const dead = pages.flatMap((page) =>
    Array.from(
      read(page)
        .replace(/^```.*?^```|`[^`\n]*`/gms, '')
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    )
      .filter(([, file, anchor]) => {
        const path = file ? resolve(root, dirname(page), file) : join(root, page);
        return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(dead).toEqual([]);
});
