import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../lib/workspace.mjs';
import { compareDeclarations } from '../released/declarations.mjs';
import { currentChecksums, damagedFixtures, releasedChecksums } from '../released/fixtures.mjs';
import { releaseFolders } from '../released/releases.mjs';
import { compareSurfaces } from '../released/surface.mjs';
import { folderWith } from './support.js';

describe('released fixtures', () => {
  it('are intact, and no other claims their format', () => {
    const released = releasedChecksums();
    expect(damagedFixtures(released)).toEqual([]);
    const formatOf = (name) => /format-\d+/.exec(name)[0];
    const formats = new Set([...released.keys()].map(formatOf));
    const present = currentChecksums().match(/\S+$/gm);
    expect(present.filter((name) => formats.has(formatOf(name)) && !released.has(name))).toEqual([]);
  });

  it('are reported when they are changed or removed', () => {
    const [same, changed, removed] = releasedChecksums();
    const textOf = ([name]) => readFileSync(join(ROOT, name), 'utf8');
    const root = folderWith({ [same[0]]: textOf(same), [changed[0]]: `${textOf(changed)} ` });
    expect(damagedFixtures(new Map([same, changed, removed]), root)).toEqual([changed[0], removed[0]]);
  });
});

describe('released exports, flags, SQL options and routes', () => {
  it('are all still there', () => {
    // In a process of its own, which loads the built packages as a user's would.
    const script = `import('./scripts/released/surface.mjs').then(async (it) => console.log(JSON.stringify(await it.currentSurface())))`;
    const current = JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: ROOT, encoding: 'utf8' }));
    for (const folder of releaseFolders()) {
      expect(compareSurfaces(JSON.parse(readFileSync(join(folder, 'surface.json'), 'utf8')), current)).toEqual([]);
    }
  });

  it('are reported when they are gone or require more', () => {
    const released = {
      'route /health': { offers: [] },
      'command run': { offers: ['--json', '--mode VALUE'], requires: [] },
      'connector kafka': { offers: ['topic', 'properties.acks'], requires: ['topic'] },
    };
    const current = {
      'command run': {
        offers: ['--json VALUE', '--mode VALUE'],
        requires: ['--mode from a list', '--new from a list'],
      },
      'connector kafka': { offers: ['topic', 'properties.*', 'format'], requires: ['format'] },
    };
    expect(compareSurfaces(released, current)).toEqual([
      'route /health is gone',
      'command run no longer offers --json',
      'command run now requires --mode from a list',
      'connector kafka now requires format',
    ]);
  });
});

describe('released declarations', () => {
  const API = `
export function run(options: Options, mode?: 'a' | 'b'): Job;
export function run(text: string): Job;
export interface Options extends Common { size?: number | string; onRow?(context: RowContext): void; }
interface Common { name?: string; }
export interface RowContext { index: number; }
export interface Job { readonly id: number; stop(when: number | Date): void; }
export type Delivery = 'once' | 'twice';
export abstract class Sink<T> {
  constructor(delivery: Delivery);
  static of(size: number | string): Sink<string>;
  add(value: T | null): this;
  protected abstract write(values: T[]): void;
  protected retry(times?: number): void;
}
export const LIMIT: number;
`;
  const BREAKS = [
    ['export const LIMIT', 'const LIMIT', 'LIMIT'],
    ['export function run(text: string): Job;', '', 'run'],
    ["mode?: 'a' | 'b'", "mode?: 'a'", 'run'],
    ['mode?:', 'mode:', 'run'],
    ['size?: number | string; ', '', 'Options.size'],
    ['size?: number | string', 'size?: number', 'Options'],
    ['size?:', 'more: number; size?:', 'Options'],
    ['name?: string;', '', 'Common.name'],
    [' extends Common', '', 'Options'],
    ['index: number', 'index?: number', 'RowContext'],
    ['readonly id: number; ', '', 'Job.id'],
    ['when: number | Date', 'when: number', 'Job.stop'],
    [" | 'twice'", '', 'Delivery'],
    ['delivery: Delivery', 'delivery: Delivery, name: string', 'new Sink'],
    ['of(size: number | string)', 'of(size: number)', 'Sink.of'],
    ['value: T | null', 'value: T', 'Sink.add'],
    ['  add(', '  protected add(', 'Sink.add'],
    ['times?:', 'times:', 'Sink.retry'],
    ['  protected retry', '  abstract open(): void;\n  protected retry', 'Sink.open'],
  ];
  const ADDITIONS = [
    ['export const LIMIT', 'export const MORE: string;\nexport const LIMIT'],
    ["mode?: 'a' | 'b'", "mode?: 'a' | 'b' | 'c', more?: number"],
    ['size?: number | string', 'more?: boolean; size?: number | string | bigint'],
    ['index: number', 'index: number; more: string'],
    ['readonly id: number;', 'readonly id: number; cancel(): void;'],
    [" | 'twice'", " | 'twice' | 'never'"],
    [/Common/g, 'Shared'],
    ['  protected retry', '  open?(): void;\n  protected retry'],
  ];

  // One entry point for each change, so that the compiler runs once.
  function brokenBy(changes) {
    const entries = (textOf) => new Map(changes.map((change, index) => [`e${index}`, textOf(change)]));
    const broken = compareDeclarations(
      entries(() => API),
      entries(([from, to]) => API.replace(from, to)),
    );
    return changes.map((_, index) => broken.flatMap(({ name }) => name.split(`e${index}: `).slice(1)));
  }

  it('are reported when they are removed or narrowed', () => {
    expect(brokenBy(BREAKS)).toEqual(BREAKS.map(([, , name]) => expect.arrayContaining([name])));
  });

  it('may grow', () => {
    expect(brokenBy(ADDITIONS)).toEqual(ADDITIONS.map(() => []));
  });
});
