import { Worker } from 'node:worker_threads';

/** The task manager holds the other end of standard input, and the system closes that however the JVM ends. */
const WATCH_INPUT = `
  const { workerData: folder } = require('node:worker_threads');
  const input = new (require('node:net').Socket)({ fd: 0, writable: false });
  input.on('error', () => {}).resume().on('close', () => {
    try {
      require('node:fs').rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  });
`;

/**
 * Kills this process when its task manager has gone, and removes the bundle's folder. It takes a thread, as the job may
 * never give the main one back. Resolves once that runs.
 */
export function dieWithTaskManager(folder: string): Promise<void> {
  const resourceLimits = { maxYoungGenerationSizeMb: 1 };
  const worker = new Worker(WATCH_INPUT, { eval: true, workerData: folder, execArgv: [], env: {}, resourceLimits });
  return new Promise((resolve) => worker.once('online', resolve));
}
