import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, it } from 'vitest';
import { sourcesOf } from '../imports/graph.mjs';
import { manifestOf, publishedFolders, ROOT } from '../lib/workspace.mjs';

const page = readFileSync(join(ROOT, 'docs/errors.md'), 'utf8');

const pairsIn = (text, pattern) => Array.from(text.matchAll(pattern), ([, code, restart]) => [code, restart]);

function documented(name) {
  const section = page.split(/^## /m).find((text) => text.startsWith(`${name}\n`)) ?? '';
  const rows = pairsIn(section, /^\| `(\w+)` \| (Yes|No) \| \S.* \| \S.* \|$/gm);
  return Object.fromEntries(rows.map(([code, restart]) => [code, restart === 'Yes']));
}

function declared(folder) {
  const tables = sourcesOf(folder).filter(({ path }) => basename(path) === 'error-codes.ts');
  const rows = tables.flatMap(({ text }) => pairsIn(text, /^ {2}([A-Z0-9_]+): \{ restartable: (true|false)\b/gm));
  return Object.fromEntries(rows.map(([code, restartable]) => [code, restartable === 'true']));
}

it.each(publishedFolders().map((folder) => [manifestOf(folder).name, folder]))(
  'the manual lists the error codes of %s as its table does',
  (name, folder) => expect(documented(name)).toEqual(declared(folder)),
);

it('finds the table of core', () => {
  expect(declared(join(ROOT, 'packages/core'))).toMatchObject({ INVALID_KEY: false, STORE_TIMEOUT: true });
});
