import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { capture } from './capture.mjs';
import { ROOT } from './workspace.mjs';

const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');
const TIME_LIMIT_MS = 20 * 60_000;

/**
 * Runs the tests of one folder. `failures` has a line for each test that did not pass, a skipped one included, and
 * for anything else that went wrong: a file that did not load, an error outside a test, a crash.
 */
export async function runVitest(folder, { workers, withServers = true, signal }) {
  const scratch = mkdtempSync(join(tmpdir(), 'millrace-test-'));
  const reportFile = join(scratch, 'report.json');
  const args = ['run', `--maxWorkers=${workers}`, '--allowOnly=false', '--reporter=default', '--reporter=json'];
  if (!withServers) args.push('--exclude=**/*.server.test.ts');
  // Tests that run scripts/run.mjs must not inherit the folder in which `npm test` was typed.
  const { INIT_CWD: _typedIn, ...env } = process.env;
  // Reading the certificates doubles the start of each of some hundred processes, and only a registry could need them.
  if (!withServers) delete env.NODE_EXTRA_CA_CERTS;
  const { ok, ending, output } = await capture(process.execPath, [VITEST, ...args, `--outputFile.json=${reportFile}`], {
    cwd: folder,
    env: { ...env, MILLRACE_TEST_BUILT: '1' },
    signal,
    timeout: TIME_LIMIT_MS,
  });
  const { passed, failures } = tally(readReport(reportFile));
  rmSync(scratch, { recursive: true });
  if (failures.length === 0 && (!ok || passed === 0)) {
    failures.push(`${relative(ROOT, folder)}: vitest ended with ${ending} after ${passed} tests`);
  }
  return { passed, failures, output: output.replace(/^JSON report written to .*\n/m, '') };
}

function readReport(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8')).testResults;
  } catch {
    // vitest crashed before or while writing it; a run in which nothing passed is a failure.
    return [];
  }
}

function tally(files) {
  let passed = 0;
  const failures = [];
  for (const { name, status, assertionResults: tests } of files) {
    const file = relative(ROOT, name);
    const others = tests.filter((test) => test.status !== 'passed');
    passed += tests.length - others.length;
    failures.push(...others.map((test) => `${file}: ${test.fullName} (${test.status})`));
    if (status !== 'passed' && others.length === 0) failures.push(`${file}: failed outside its tests`);
  }
  return { passed, failures };
}
