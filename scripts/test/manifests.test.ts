import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { manifestOf, publishedFolders, ROOT } from '../lib/workspace.mjs';
import { publishedManifest } from '../release/stage.mjs';

const { version } = manifestOf(join(ROOT, 'packages/core'));
const { engines, license } = manifestOf(ROOT);
const { fixed } = JSON.parse(readFileSync(join(ROOT, '.changeset/config.json'), 'utf8'));
const ours = (dependencies = {}) => Object.keys(dependencies).filter((name) => name.startsWith('@millrace/'));

describe.each(publishedFolders().map((folder) => [manifestOf(folder).name, folder]))('%s', (name, folder) => {
  const manifest = manifestOf(folder);

  it("has core's version, the project's licence and Node range, an exports map and a README", () => {
    expect(manifest).toMatchObject({ version, license, engines, exports: { './package.json': './package.json' } });
    expect(existsSync(join(folder, 'README.md'))).toBe(true);
  });

  // So that a job has one copy of each, and a package from a tarball or from git is not looked for in a registry.
  it('has our other packages as peers only, core among them', () => {
    expect(ours({ ...manifest.dependencies, ...manifest.optionalDependencies })).toEqual([]);
    expect([name, ...ours(manifest.peerDependencies)]).toContain('@millrace/core');
    expect(ours(manifest.devDependencies)).toEqual(expect.arrayContaining(ours(manifest.peerDependencies)));
  });

  it('is published requiring the exact version of each of them', () => {
    const { peerDependencies } = publishedManifest(manifest);
    for (const peer of ours(peerDependencies)) expect(peerDependencies[peer], peer).toBe(version);
  });

  // With a narrower range on a peer, Changesets would turn a minor release into a major one.
  it('is versioned together with the others', () => {
    expect(fixed[0]).toContain(name);
    for (const peer of ours(manifest.peerDependencies))
      expect(manifest.peerDependencies[peer]).toMatch(/^workspace:>=/);
  });
});

it('admits only the versions of Node that have zlib.crc32, which checkpoints need', () => {
  expect(engines.node).toBe('^20.15 || >=22.2');
});
