// node scripts/test.mjs [--no-servers] [FOLDER_NAME...]
// Builds, runs the tests of every package (or of those named), and ends with the line "N passed, N failed".
import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join, relative } from 'node:path';
import { parseArgs } from 'node:util';
import { setUp } from './lib/set-up.mjs';
import { runVitest } from './lib/vitest.mjs';
import { packageFolders, ROOT } from './lib/workspace.mjs';

// Tests with servers spend much of their time waiting, so there are more workers than cores.
const PACKAGES_AT_ONCE = Math.min(4, availableParallelism() + 1);
const WORKERS = Math.max(2, Math.floor((2 * availableParallelism()) / PACKAGES_AT_ONCE));

const SERVER_TEST_WEIGHT = 5;
/** Few files, but each takes minutes. */
const LONG_RUNNING = ['flink-runner', 'pv-uv', 'scripts', 'chaos'];
/** The slowest when the tests that need a server are left out. */
const SLOW_WITHOUT_SERVERS = ['core', 'conformance', 'pv-uv', 'examples'];

const total = { passed: 0, failures: [] };
const interrupt = new AbortController();

function testFilesOf(folder) {
  const test = join(folder, 'test');
  const all = existsSync(test)
    ? readdirSync(test, { recursive: true }).filter((name) => name.endsWith('.test.ts'))
    : [];
  const serverTests = all.filter((name) => name.endsWith('.server.test.ts')).length;
  return { folder, serverTests, otherTests: all.length - serverTests };
}

/** The longest come first, so that no core is left idle at the end. */
function foldersToTest(names, withServers) {
  const all = [...packageFolders(), join(ROOT, 'scripts')]
    .map(testFilesOf)
    .filter((p) => p.serverTests + p.otherTests > 0);
  const known = all.map(({ folder }) => basename(folder));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There are no tests named "${unknown}". Choose from: ${known.join(', ')}.`);
  const weightOf = ({ folder, serverTests, otherTests }) =>
    otherTests +
    (withServers ? SERVER_TEST_WEIGHT * serverTests : 0) +
    1000 * (withServers ? LONG_RUNNING : SLOW_WITHOUT_SERVERS).includes(basename(folder));
  return all
    .filter(({ folder }) => names.length === 0 || names.includes(basename(folder)))
    .filter(({ otherTests }) => withServers || otherTests > 0)
    .sort((a, b) => weightOf(b) - weightOf(a))
    .map(({ folder }) => folder);
}

/** Done ahead of a full run, so that no test's time limit has to cover a download or a cold start. */
async function startSharedServers({ SERVER_NAMES, startServer }) {
  console.log('Starting the test servers; the first run also downloads them.');
  await Promise.all(
    SERVER_NAMES.map((name) =>
      startServer(name).then(
        (server) => server.close(),
        (error) => total.failures.push(`${name} did not start: ${error.message}`),
      ),
    ),
  );
}

/** Without servers nothing waits, and each further worker loads and compiles the code again. Core is a third of the work. */
function workersFor(folder, withServers) {
  return withServers || basename(folder) === 'core' ? WORKERS : Math.floor(WORKERS / 2);
}

async function workThrough(queue, withServers) {
  while (queue.length > 0 && !interrupt.signal.aborted) {
    const folder = queue.shift();
    const workers = workersFor(folder, withServers);
    const { passed, failures, output } = await runVitest(folder, { workers, withServers, signal: interrupt.signal });
    console.log(`\n== ${relative(ROOT, folder)}\n${output.trimEnd()}`);
    total.passed += passed;
    total.failures.push(...failures);
  }
}

async function main() {
  const { values, positionals: names } = parseArgs({
    allowPositionals: true,
    options: { 'no-servers': { type: 'boolean' } },
  });
  const withServers = !values['no-servers'];
  const queue = foldersToTest(names, withServers);
  await setUp();
  const servers = await import('../packages/testing/dist/servers/index.js');
  const release = await servers.holdSharedServers();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interrupt.abort(signal));
  try {
    if (withServers && names.length === 0) await startSharedServers(servers);
    await Promise.all(Array.from({ length: PACKAGES_AT_ONCE }, () => workThrough(queue, withServers)));
  } finally {
    await release();
  }
  if (interrupt.signal.aborted) throw new Error(`The run was ended by ${interrupt.signal.reason}.`);
}

await main().catch((error) => total.failures.push(error.message));
console.log(['', ...total.failures.map((failure) => `FAILED ${failure}`)].join('\n'));
console.log(`${total.passed} passed, ${total.failures.length} failed`);
process.exitCode = total.failures.length === 0 ? 0 : 1;
