import { appendFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { STRIPE_BYTES } from '../../src/files/position.js';
import { folderWith, jsonLines, open, range, readAll, spans } from './support.js';

const COUNT = 6000;
const TEXT = 'é'.repeat(30);
const lines = `${jsonLines(0, COUNT, TEXT)}broken\n`;
const table = `Title\nn,text\n${range(0, COUNT)
  .map((n) => `${n},"${TEXT}\n${TEXT}"\n`)
  .join('')}broken,\n`;
const array = `[${jsonLines(0, COUNT, TEXT).replaceAll('\n', ',')}\nbroken]`;

it.each([
  ['JSON Lines', lines, COUNT + 1],
  ['gzip', gzipSync(lines), COUNT + 1],
  ['a table with line breaks in cells', table, 2 * COUNT + 3],
  ['a gzipped table in UTF-16', gzipSync(Buffer.from(`\ufeff${table}`, 'utf16le')), 2 * COUNT + 3],
  ['Windows-1252', Buffer.from(table, 'latin1'), 2 * COUNT + 3],
  ['an array on one line', array, 2],
])('goes on in %s after every batch', async (_, content, brokenLine) => {
  const path = folderWith({ a: content })('a');
  const [numbers, places] = [[], []];
  let restored = new Map();
  let runs = 0;
  for (let isDone = false; !isDone; runs++) {
    const run = await open(path, { restored });
    await run.read(() => run.statuses.size > 0);
    run.close();
    numbers.push(...run.numbers());
    places.push(...run.rejected.map((it) => it.place));
    restored = run.positions;
    isDone = run.statuses.get(path) === 'finished';
  }
  expect(runs).toBeGreaterThan(3);
  expect(spans(numbers)).toEqual([[0, COUNT]]);
  expect(places).toEqual([`${path}:${brokenLine}`]);
});

it('remembers the latest #Fields of a W3C log', async () => {
  const first = '#Fields: date n\n2024-03-14 0\n#Fields: n date\n1 2024-03-14\n';
  const path = folderWith({ a: first })('a');
  const { positions } = await readAll(path);
  appendFileSync(path, '2 2024-03-14\n');
  expect((await readAll(path, { restored: positions })).numbers()).toEqual([2]);
});

it('reads on in files that grew, and reads new ones', async () => {
  const path = folderWith({ a: 'n\n0', b: gzipSync(jsonLines(1, 2)), c: jsonLines(2, 3) });
  const { positions } = await readAll(path());
  appendFileSync(path('a'), '\n3\nx\n');
  appendFileSync(path('b'), gzipSync(jsonLines(4, 5)));
  writeFileSync(path('d'), jsonLines(5, 6));
  const run = await readAll(path(), { restored: positions });
  expect(run.numbers()).toEqual([3, 4, 5]);
  expect(run.rejected).toMatchObject([{ place: path('a:4') }]);
});

it.each([
  ['other content', (pack) => pack(jsonLines(1, 9000))],
  ['the same start', (pack) => pack(jsonLines(0, 1000) + jsonLines(0, 9000))],
  ['less of the same', (pack) => pack(jsonLines(0, 1000))],
])('refuses a file that was replaced by %s', async (_, replacement) => {
  for (const pack of [Buffer.from, gzipSync]) {
    const path = folderWith({ a: pack(jsonLines(0, 2000)) })('a');
    const { positions } = await readAll(path);
    writeFileSync(path, replacement(pack));
    await expect(readAll(path, { restored: positions })).rejects.toThrow('was replaced');
  }
});

it('knows a file of many small gzip members again', async () => {
  const path = folderWith({ a: Buffer.concat(range(0, 900).map((n) => gzipSync(`{"n":${n}}\n`))) })('a');
  const { positions } = await readAll(path);
  appendFileSync(path, gzipSync(jsonLines(900, 901)));
  expect((await readAll(path, { restored: positions })).numbers()).toEqual([900]);
});

it('refuses to go on without a file that it had not finished', async () => {
  const path = folderWith({ a: jsonLines(0, 1), b: jsonLines(1, 2) });
  const { positions } = await open(path());
  rmSync(path('b'));
  await expect(open(path(), { restored: positions })).rejects.toThrow('is gone');
});

const subtasks = (paths, parallelism, restored?) =>
  Promise.all(range(0, parallelism).map((subtaskIndex) => open(paths, { subtaskIndex, parallelism, restored })));
const allNumbers = (runs) => spans(runs.flatMap((run) => run.numbers()).sort((a, b) => a - b));

// Lines of 512 bytes begin exactly where stripes do; lines of 700 cross them.
it.each([
  [512, 3, 2],
  [700, 2, 4],
  [700, 3, 1],
])('shares a file with lines of %i bytes between %i subtasks, then %i', async (width, before, after) => {
  const count = Math.floor((3.3 * STRIPE_BYTES) / width);
  const broken = count - 5;
  const content = range(0, count)
    .map((n) => `${(n === broken ? '?' : `{"n":${n}}`).padEnd(width - 1)}\n`)
    .join('');
  const path = folderWith({ a: content })('a');
  const first = await subtasks(path, before);
  for (const [i, run] of first.entries()) await run.read(() => run.records.length > i * 2500);
  const second = await subtasks(path, after, new Map(first.flatMap((run) => [...run.positions])));
  for (const run of second) await run.read();

  expect(first.map((run) => run.records.length > 0)).not.toContain(false);
  expect(allNumbers([...first, ...second])).toEqual([
    [0, broken],
    [broken + 1, count],
  ]);
  expect([...first, ...second].flatMap((run) => run.rejected)).toMatchObject([{ place: `${path}:${broken + 1}` }]);
});

it('spreads small files, and leaves a large table with quotes whole', async () => {
  const rows = range(4, 5000).map((n) => `${n},"${'x'.repeat(1000)}\n"\n`);
  const files = {
    ...Object.fromEntries(range(0, 4).map((n) => [`part-${n}`, jsonLines(n, n + 1)])),
    z: `n,text\n${rows.join('')}`,
  };
  const runs = await subtasks(folderWith(files)(), 2);
  for (const run of runs) await run.read();
  expect(allNumbers(runs)).toEqual([[0, 5000]]);
  expect(runs.map((run) => run.numbers().filter((n) => n < 4).length)).toEqual([2, 2]);
  const total = (name) => runs[0].metrics.total(name) + runs[1].metrics.total(name);
  expect([total('fileBytesRead'), total('fileBytesTotal')]).toEqual(
    Array(2).fill(Object.values(files).join('').length),
  );
});

it.each([
  ['plain', Buffer.from],
  ['gzipped', gzipSync],
])('knows %s files again in a folder that was moved', async (_, pack) => {
  const path = folderWith({ 'old/small': pack(jsonLines(0, 2)), 'old/large': pack(jsonLines(2, 900)) });
  const { positions } = await readAll(path('old'));
  renameSync(path('old'), path('new'));
  renameSync(path('new/large'), path('new/renamed'));
  appendFileSync(path('new/renamed'), pack(jsonLines(900, 902)));
  const moved = await readAll(path('new'), { restored: positions });
  expect(moved.numbers()).toEqual([900, 901]);
  expect(moved.warnings).toEqual([expect.stringMatching(/renamed holds what was read from .*large.* 1 more/)]);

  const again = await readAll(path('new'), { restored: new Map([...positions, ...moved.positions]) });
  expect([again.numbers(), again.warnings]).toEqual([[], []]);
});

it('reads a new file that is only like one that is gone, and a second copy of one that was moved', async () => {
  const path = folderWith({ 'old/a': jsonLines(0, 2), 'old/b': jsonLines(2, 900), 'old/c': jsonLines(900, 1800) });
  const { positions } = await readAll(path('old'));
  const next = folderWith({
    'small, under another name': jsonLines(0, 2),
    b: jsonLines(2, 800) + jsonLines(5000, 5200),
    c1: jsonLines(900, 1800),
    c2: jsonLines(900, 1800),
  });
  expect(allNumbers([await readAll(next(), { restored: positions })])).toEqual([
    [0, 800],
    [900, 1800],
    [5000, 5200],
  ]);
});

it('goes on in a shared file that was moved before its end', async () => {
  const count = 9000;
  const path = folderWith({ 'old/a': jsonLines(0, count, 'x'.repeat(1000)) });
  const first = await subtasks(path('old'), 3);
  for (const run of first.slice(0, 2)) await run.read(() => run.records.length > 0);
  renameSync(path('old'), path('new'));
  const second = await subtasks(path('new'), 2, new Map(first.flatMap((run) => [...run.positions])));
  for (const run of second) await run.read();
  expect(allNumbers([...first, ...second])).toEqual([[0, count]]);
});
