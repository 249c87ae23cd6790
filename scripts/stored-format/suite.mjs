import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it, vi } from 'vitest';
import { FORMAT_VERSION } from '../../packages/core/src/checkpoint/manifest.ts';
import { ROOT } from '../lib/workspace.mjs';
import { isReleased } from '../released/fixtures.mjs';
import { newPlace, pack, unpack } from './archive.mjs';

/** Fails at the first fault, and on a warning, such as the one that a damaged checkpoint was passed over. Inputs may have late records. */
export const STRICT = {
  handleSignals: false,
  restart: { strategy: 'none' },
  logger: { info() {}, warn: (message) => / late records?\b/.test(message) || expect.unreachable(message) },
};

export const PATIENCE = { timeout: 120_000, interval: 5 };

/** No checkpoint is taken but those that the test asks for. */
export const onRequest = (dir) => ({ ...STRICT, checkpoints: { dir, interval: '24h' } });

export const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** The records, with null for those that a checkpoint covers. What came of them can then come only from the fixture. */
export const blanked = (records, covered) => records.map((record, i) => (i < covered ? null : record));

/** For `fromIterable`: gives the records, and then stays silent without ending. */
export const endless = (records) =>
  async function* () {
    yield* records;
    await new Promise(() => {});
  };

/** Takes a checkpoint once `isReady` holds, and then ends the job as a crash would. */
export async function crashWhen(job, isReady) {
  try {
    await Promise.race([job.result, vi.waitUntil(isReady, PATIENCE)]);
    await job.checkpoint();
  } finally {
    await job.cancel();
  }
}

function isToBeWritten(path) {
  const mode = process.env.MILLRACE_WRITE_FIXTURES;
  return mode !== undefined && !isReleased(path) && (mode === 'unreleased' || !existsSync(path));
}

const namesIn = (folder) => (existsSync(folder) ? readdirSync(folder) : []);

/**
 * Tests each `fixtures/format-<version>/<suite>/*.json` beside the test file `url`, of whatever version.
 *
 * `write` has a function for each fixture that the current version must have. It gets a place (see `newPlace`), leaves
 * checkpoints in its `dir`, and returns notes as plain data. It runs only under `npm run fixtures`.
 * `check` gets another place, with those checkpoints in its `dir`, and the notes.
 */
export function describeFixtures(url, suite, { write, check }) {
  const root = fileURLToPath(new URL('fixtures', url));
  const writers = new Map(
    Object.entries(write).map(([title, writer]) => {
      const file = `${title.toLowerCase().replace(/\W+/g, '-')}.json`;
      return [join(root, `format-${FORMAT_VERSION}`, suite, file), writer];
    }),
  );
  const committed = namesIn(root)
    .filter((name) => name.startsWith('format-'))
    .flatMap((version) => namesIn(join(root, version, suite)).map((file) => join(root, version, suite, file)));

  describe(`stored ${suite}`, { timeout: 300_000 }, () => {
    for (const path of new Set([...committed, ...writers.keys()])) {
      it(`${basename(path, '.json')} of ${basename(dirname(dirname(path)))} opens whole`, async () => {
        if (writers.has(path) && isToBeWritten(path)) {
          const place = newPlace();
          pack(path, place, await writers.get(path)(place));
        }
        if (!existsSync(path)) throw new Error(`${relative(ROOT, path)} is missing. Run "npm run fixtures".`);
        const place = newPlace();
        await check(place, unpack(path, place));
      });
    }
  });
}
