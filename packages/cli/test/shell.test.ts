import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';

/** The shell on a terminal, which util-linux's `script` provides. */
function openShell() {
  const env = {
    ...process.env,
    NODE: process.execPath,
    BIN: fileURLToPath(new URL('../dist/bin.js', import.meta.url)),
  };
  const child = spawn('script', ['-qec', '"$NODE" "$BIN" sql', '/dev/null'], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  let screen = '';
  child.stdout.on('data', (chunk) => {
    screen += chunk;
  });
  return {
    ended: once(child, 'close'),
    async type(keys, expected) {
      screen = '';
      child.stdin.write(keys);
      await expect.poll(() => screen, { timeout: 30_000 }).toMatch(expected);
    },
  };
}

it('takes a long paste, shows a live table, survives a mistake, and stops its jobs on leaving', async () => {
  const { type, ended } = openShell();
  await type('', /sql> /);
  const views = Array.from({ length: 150 }, (_, i) => `CREATE VIEW v${i} AS\nSELECT ${i} AS pasted_number;\n`).join('');
  await type(`${views}SELECT * FROM v149;\n`, /\| +149 \|.*1 row.*sql> /s);
  await type("CREATE TABLE t (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '50');\n", /OK.*sql> /s);
  await type('SELECT COUNT(*) AS c FROM t;\n', /\| +(\d+) \|.*Press q to stop.*\| +(?!\1 )\d+ \|/s);
  await type('q', /1 row when the query was stopped.*sql> /s);
  await type("SET 'parallelism.default' = '2'; SELECT MAX(pasted_number) FROM v77;\n", /\| +77 \|.*1 row.*sql> /s);
  await type('SELECT m FROM t;\n', /\^ \[SQL_.*sql> /s);
  await type(
    "CREATE TABLE h (n INT) WITH ('connector' = 'blackhole'); INSERT INTO h SELECT * FROM t;\n",
    /background.*sql> /s,
  );
  await type('QUIT;\n', /Stopping the jobs/);
  expect(await ended).toEqual([0, null]);
});

it('completes words, recalls whole statements, lists settings and stops a job', async () => {
  const { type, ended } = openShell();
  await type('', /sql> /);
  await type(
    "CREATE TABLE ticks (counter INT) WITH ('connector' = 'datagen', 'rows-per-second' = '5');\n",
    /OK.*sql> /s,
  );
  await type('sele\t', /select/);
  await type(' counte\t', /counter/);
  await type(' -- all of them\nfrom tic\t', /ticks/);
  await type(' where false limit 0 oops;\n', /SQL_SYNTAX.*sql> /s);
  await type('\x1b[A', /select counter from ticks where false limit 0 oops;/);
  await type('\x03', /\^C/);
  await type('SET;\n', /table\.exec\.state\.ttl +\| +\| Forgets.*sql> /s);
  await type('CLEAR\n', /\[2J.*sql> /s);
  await type(
    "CREATE TABLE h (n INT) WITH ('connector' = 'blackhole'); INSERT INTO h SELECT * FROM ticks;\n",
    /background.*sql> /s,
  );
  await type('SHOW JOBS;\n', /\| 1 +\| insert-into-h \| RUNNING.*sql> /s);
  await type("STOP JOB '1';\n", /STOPPED.*sql> /s);
  await type('QUIT\n', /QUIT/);
  expect(await ended).toEqual([0, null]);
}, 120_000);
