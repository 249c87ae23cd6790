import { Worker } from 'node:worker_threads';

/** The inspector can interrupt running JavaScript, and what it evaluates then finds that on the stack. */
const WATCH_INPUT = String.raw`
  const { rmSync, writeSync } = require('node:fs');
  const { workerData: folder } = require('node:worker_threads');
  const dieAfter = (lastAct) => {
    try {
      lastAct();
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  };
  const input = new (require('node:net').Socket)({ fd: 0, writable: false }).on('error', () => {});
  input.on('close', () => dieAfter(() => rmSync(folder, { recursive: true, force: true, maxRetries: 2 })));
  input.on('data', () => {
    const session = new (require('node:inspector').Session)();
    session.connectToMainThread();
    session.post('Runtime.evaluate', { expression: 'new Error().stack' }, (_, reply) =>
      dieAfter(() => writeSync(2, reply.result.value.replace(/^.*\n.*/, 'The event loop is stuck') + '\n')),
    );
  });
`;

/**
 * The task manager holds the other end of standard input, which the system closes however the JVM ends. This process
 * then removes the bundle's folder and kills itself. If a byte comes instead, it says where it is stuck, and dies too.
 *
 * That takes a thread, as the job may never give the main one back. Resolves once the thread runs.
 */
export function dieWithTaskManager(folder: string): Promise<void> {
  const resourceLimits = { maxYoungGenerationSizeMb: 1 };
  const worker = new Worker(WATCH_INPUT, { eval: true, workerData: folder, execArgv: [], env: {}, resourceLimits });
  return new Promise((resolve) => worker.once('online', resolve));
}
