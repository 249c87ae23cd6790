import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';

const SCRIPT = fileURLToPath(new URL('script.mjs', import.meta.url));

function run(mode, nodeFlags = []) {
  return new Promise((resolve) => {
    execFile(process.execPath, [...nodeFlags, SCRIPT, mode], (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, lines: stdout.trim().split('\n'), stderr }),
    );
  });
}

describe('a script that names itself as the module', { timeout: 60_000 }, () => {
  it('runs one job after another, goes on after each only once, and loses nothing that workers log', async () => {
    const { status, lines } = await run('twice');
    expect(status).toBe(0);
    expect(lines.filter((line) => line.startsWith('logged'))).toHaveLength(500);
    expect(lines.filter((line) => !line.startsWith('logged'))).toEqual(['4 8 12', 'after the last']);
  });

  it('survives workers that run out of memory', async () => {
    const { status, lines } = await run('leak', ['--max-old-space-size=48']);
    expect(status).toBe(0);
    expect(lines).toEqual([expect.stringMatching(/^WORKER_OUT_OF_MEMORY Worker \d .*--max-old-space-size/)]);
  });

  it('says so if workers never reach the job', async () => {
    const { lines } = await run('guarded');
    expect(lines).toEqual([expect.stringMatching(/^INVALID_CONFIGURATION .*script\.mjs, which did not build job/)]);
  });
});
