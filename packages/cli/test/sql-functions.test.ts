import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { millrace, scratch } from './millrace.js';

const QUERY = "SELECT SUM(count_char(s, 'c')) AS n FROM (VALUES ('cocoa')) AS v (s) GROUP BY count_char(s, 'o')";

function saved(text) {
  const path = join(scratch(), 'script.sql');
  writeFileSync(path, text);
  return path;
}

it.each([
  ["'./functions.ts#countChar'", []],
  ["'com.example.CountChar'", ['--functions', 'functions.ts']],
])(
  'runs a TypeScript function that is declared as %s, on workers',
  async (source, flags) => {
    const [init, script] = [saved(`CREATE FUNCTION count_char AS ${source}`), saved(QUERY)];
    const result = await millrace('sql', '-i', init, '-f', script, '--json', '-p', '2', ...flags);
    expect(result).toEqual({ code: 0, stdout: '{"n":2}\n', stderr: '' });
  },
  60_000,
);

it('refuses a query in a start-up file, and a module without functions', async () => {
  expect((await millrace('sql', '-i', saved('SELECT 1'), '-f', saved(''))).stderr).toMatch(
    /start-up file only declares/,
  );
  expect((await millrace('sql', '--functions', 'sums.ts', '-f', saved(''))).stderr).toMatch(/INVALID_FUNCTIONS/);
}, 60_000);
