import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { describeFixtures } from '../../../scripts/stored-format/suite.mjs';
import { METHODS } from '../src/job/job-settings.js';
import { asLines, countPlainly, jsonLines, run, traffic } from './app.js';

// Released fixtures were made of these. They are so few that the estimates are exact.
const CLICKS = traffic(120, ['/', '/a', '/页']).map((click) => ({ ...click, action: 'CLICK' }));

/** Each of them goes into the uid of the state. */
const SETTINGS = '--visitor userId --page page --time timestamp --where action=CLICK --keep-query --zone Etc/UTC';

async function count({ dir, folder }, flags, files) {
  for (const [name, clicks] of Object.entries(files)) writeFileSync(join(folder, name), jsonLines(clicks));
  const { status, stderr, rows } = await run([folder, '--json', '--checkpoint-dir', dir, ...flags]);
  expect(status, stderr).toBe(0);
  return { lines: asLines(rows), stderr };
}

const writeWith = (flags) => async (place) => {
  await count(place, flags, { 'old.jsonl': CLICKS.slice(0, 50), 'current.jsonl': CLICKS.slice(50, 70) });
  return { flags, hasNormalKeys: true };
};

describeFixtures(import.meta.url, 'files', {
  write: {
    ...Object.fromEntries(METHODS.map((method) => [method, writeWith(['--method', method])])),
    settings: writeWith(SETTINGS.split(' ')),
  },
  async check(place, { flags, hasNormalKeys }) {
    // The old file is gone, and the current one has grown.
    const { lines, stderr } = await count(place, flags, { 'current.jsonl': CLICKS.slice(50) });
    expect(lines).toEqual(hasNormalKeys ? countPlainly(CLICKS) : countPlainly(CLICKS, String));
    expect(stderr.includes('keeps the fields and the spellings')).toBe(!hasNormalKeys);
  },
});
