import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cyclesOf } from '../imports/graph.mjs';
import { importProblems } from '../imports/rules.mjs';
import { manifestOf, packageFolders } from '../lib/workspace.mjs';
import { folderWith } from './support.js';

describe('the workspace', () => {
  it.each(packageFolders().map((folder) => [basename(folder), folder]))('%s keeps to the rules', (_name, folder) => {
    expect(importProblems(folder)).toEqual([]);
  });

  it('has no cycle of packages, even through their tests', () => {
    const edges = packageFolders()
      .map(manifestOf)
      .flatMap(({ name, dependencies, devDependencies }) =>
        Object.keys({ ...dependencies, ...devDependencies }).map((to) => ({ from: name, to })),
      );
    expect(cyclesOf(edges)).toEqual([]);
  });
});

describe('the rules', () => {
  function problems(name, sources, dependencies = []) {
    const manifest = { name: `@millrace/${name}`, dependencies: Object.fromEntries(dependencies.map((d) => [d, '1'])) };
    const files = Object.entries(sources).map(([path, text]) => [`${name}/src/${path}`, text]);
    const root = folderWith({ [`${name}/package.json`]: JSON.stringify(manifest), ...Object.fromEntries(files) });
    return importProblems(join(root, name));
  }

  it('refuse a cycle of files, lazy or not, but allow one of types', () => {
    expect(problems('sql', { 'a.ts': "import './b.js';", 'b.ts': "await import('./a.js');" })).toEqual([
      expect.stringContaining('files import each other'),
    ]);
    expect(problems('sql', { 'a.ts': "import './b.js';", 'b.ts': "import type { A } from './a.js';" })).toEqual([]);
  });

  it("refuse a cycle of core's folders, even of types and through different files", () => {
    const sources = { 'a/1.ts': "import '../b/1.js';", 'b/2.ts': "export type { A } from '../a/2.js';" };
    expect(problems('core', sources)).toEqual([expect.stringContaining('folders import each other')]);
  });

  it.each([
    ['core', '@millrace/sql', 'not in a lower layer'],
    ['kafka', '@millrace/redis-sink', 'not in a lower layer'],
    ['pv-uv', '@millrace/core/internal', 'not public'],
    ['kafka', '@millrace/core/internal', 'not public'],
  ])('refuse that %s imports %s', (name, specifier, reason) => {
    const dependency = specifier.split('/', 2).join('/');
    expect(problems(name, { 'a.ts': `import '${specifier}';` }, [dependency])).toEqual([
      expect.stringContaining(reason),
    ]);
  });

  it("refuse another package's file, an unlisted dependency and an unused one", () => {
    expect(problems('sql', { 'a.ts': "import '../../core/src/a.js'; import 'b'; import 'node:fs';" }, ['c'])).toEqual([
      expect.stringContaining('outside its package'),
      expect.stringContaining('imports b, which package.json does not list'),
      expect.stringContaining('lists c, which no source uses'),
    ]);
  });
});
