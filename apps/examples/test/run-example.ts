import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const bin = fileURLToPath(new URL('../dist/bin.js', import.meta.url));
const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('EXAMPLE_')));

/** Runs an example as `npm run example` does. The promise has the process as `child`. */
export function runExample(name, flags = {}, variables = {}) {
  const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
  return promisify(execFile)(process.execPath, [bin, name, ...args], {
    env: { ...inherited, ...variables },
    timeout: 55_000,
    killSignal: 'SIGKILL',
  });
}

/** The id of the newest checkpoint in a folder, or 0. */
export function newestCheckpoint(dir) {
  return Math.max(0, ...readdirSync(dir).flatMap((name) => /(\d+)\.manifest$/.exec(name)?.[1] ?? []));
}

/** The reply to HGETALL, as an object. */
export function pairs(items) {
  return Object.fromEntries(items.flatMap((item, i) => (i % 2 ? [] : [[item, items[i + 1]]])));
}
