// The fixtures were made by GNU tar, Info-ZIP and zstd. Each archive holds 300 JSON lines of 1 kB, a hidden file, an error
// log, and under a long name a gzipped table of ten more rows and a broken one.
import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { textLines } from '../../src/formats/text-lines.js';
import { edit, mutate } from '../formats/mutations.js';
import { folderWith, jsonLines, open, readAll, spans } from './support.js';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const ARCHIVES = ['gnu.tar.gz', 'pax.tar.zst', 'streamed.zip', 'zip64.zip'];
const TAR = gunzipSync(fixture('gnu.tar.gz'));

describe.each(ARCHIVES)('%s', (name) => {
  it('is read as a folder would be', async () => {
    const run = await readAll(folderWith({ archive: fixture(name) })('archive'));
    expect(spans(run.numbers())).toEqual([[0, 310]]);
    expect(run.rejected.map(({ place }) => place)).toEqual([
      expect.stringMatching(/archive\/logs\/(long){30}\/b.csv.gz:12$/),
    ]);
    expect(run.warnings).toEqual([
      expect.stringMatching(/^Passed over .*archive\/logs\/error.log. It is an error log/),
    ]);
  });

  it('is resumed after every batch, and only once by two subtasks', async () => {
    const path = folderWith({ archive: fixture(name) })('archive');
    const numbers = [];
    let restored = new Map();
    for (let isOver = false; !isOver; ) {
      const run = await (await open(path, { restored })).read(({ statuses }) => statuses.size > 0);
      numbers.push(...run.numbers());
      restored = run.positions;
      isOver = run.statuses.get(path) === 'finished';
    }
    const shares = await Promise.all([0, 1].map((subtaskIndex) => readAll(path, { subtaskIndex, parallelism: 2 })));
    expect([spans(numbers), spans(shares.flatMap((run) => run.numbers()))]).toEqual([[[0, 310]], [[0, 310]]]);
  });
});

it('reads zstd frames one after another, and the lines before a cut', async () => {
  const frame = fixture('a.jsonl.zst');
  const skippable = Buffer.from('502a4d18020000000000', 'hex');
  const path = folderWith({ two: Buffer.concat([skippable, frame, frame]), cut: frame.subarray(0, -20) });
  expect(spans((await readAll(path('two'))).numbers())).toEqual([
    [0, 300],
    [0, 300],
  ]);
  const cut = await readAll(path('cut'));
  expect([cut.records.length > 100, cut.rejected]).toEqual([
    true,
    [expect.objectContaining({ reason: expect.stringContaining('cut off') })],
  ]);
});

it('reports an archive that is cut off', async () => {
  const path = folderWith({ tar: TAR.subarray(0, 200_000), zip: fixture('zip64.zip').subarray(0, 900) });
  const { records, rejected } = await readAll(path('tar'));
  expect([records.length, rejected.map(({ reason }) => reason)]).toEqual([195, [expect.stringContaining('cut off')]]);
  await expect(readAll(path('zip'))).rejects.toThrow('zip archive that is cut off');
});

describe('a small file that unpacks without end', () => {
  /** A zstd frame of 128 KiB runs of one byte, each of which takes four bytes. */
  const zstdRuns = (windowByte, blocks) =>
    Buffer.concat([
      Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, windowByte]),
      Buffer.alloc(4 * blocks, Buffer.from('02001078', 'hex')),
    ]);
  const endlessMember = () => {
    const header = Buffer.from(TAR.subarray(512, 1024));
    header.write('77777777777', 124);
    header.fill(' ', 148, 156);
    header.write(`${header.reduce((sum, byte) => sum + byte).toString(8)}\0`, 148);
    return Buffer.concat([gzipSync(header), ...Array(1000).fill(gzipSync(Buffer.alloc(8 << 20, 'x')))]);
  };

  it.each([
    ['zstd', () => zstdRuns(0x38, 100_000)],
    ['tar in gzip', endlessMember],
  ])('is read in bounded memory: %s', async (_, make) => {
    const path = folderWith({ bomb: make() })('bomb');
    const run = await open(path, { format: textLines() });
    const before = process.memoryUsage().arrayBuffers;
    let peak = 0;
    await run.read(({ positions }) => {
      peak = Math.max(peak, process.memoryUsage().arrayBuffers - before);
      const { offset, member } = positions.get(path);
      return (member?.position?.offset ?? offset) > 2 ** 29;
    });
    expect(run.rejected.map(({ reason }) => reason)).toEqual([expect.stringContaining('limit of 16 MiB')]);
    expect(peak).toBeLessThan(2 ** 28);
  });

  it('is refused if zstd would need a huge window', async () => {
    const { rejected } = await readAll(folderWith({ bomb: zstdRuns(0xa0, 1) })('bomb'));
    expect(rejected.map(({ reason }) => reason)).toEqual([expect.stringContaining('limit of 128 MiB')]);
  });
});

it('ends on any damaged archive, with records or an error of its own', async () => {
  const samples = [...ARCHIVES.map(fixture), Buffer.concat([TAR.subarray(0, 1024), TAR.subarray(-14_000)])];
  const overwrite = fc.tuple(fc.nat(), fc.constant(1), fc.uint8Array({ minLength: 1, maxLength: 1 }));
  const property = fc.asyncProperty(
    fc.constantFrom(...samples),
    fc.array(fc.oneof(edit, overwrite, overwrite), { maxLength: 4 }),
    async (sample, changes) => {
      const ending = await readAll(folderWith({ archive: mutate(sample, changes) })('archive')).catch((error) => error);
      expect(ending.records ?? ending.code).toSatisfy((it) => Array.isArray(it) || it === 'INVALID_CONFIGURATION');
    },
  );
  await fc.assert(property, {
    seed: Number(process.env.FUZZ_SEED ?? 7),
    numRuns: 100 * Number(process.env.FUZZ_RUNS ?? 1),
  });
});

describe('a log beside its own gzip', () => {
  const log = jsonLines(0, 10);

  it.each([false, true])('is counted once, with follow: %s', async (follow) => {
    const path = folderWith({ 'a.log.1': log, 'a.log.1.gz': gzipSync(log), 'b.log': jsonLines(10, 11) });
    const run = await (await open(path(), { follow })).read(({ records }) => follow && records.length > 10);
    expect([spans(run.numbers()), [...run.positions.keys()]]).toEqual([[[0, 11]], [path('a.log.1'), path('b.log')]]);
    expect(run.warnings).toEqual([expect.stringMatching(/a.log.1.gz is a copy of .*a.log.1, so it is not counted/)]);
  });

  it('is counted twice with a warning if it only begins alike, and in silence if it differs', async () => {
    const path = folderWith({
      a: log + jsonLines(10, 11),
      'a.gz': gzipSync(log),
      b: log,
      'b.gz': gzipSync(jsonLines(10, 20)),
    });
    const { records, warnings } = await readAll(path());
    expect([records.length, warnings]).toEqual([41, [expect.stringMatching(/a.gz begin alike.*Both are counted/)]]);
  });
});
