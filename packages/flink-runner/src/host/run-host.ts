import { dirname } from 'node:path';
import { Host, type JobLoader } from './host.js';
import { dieWithTaskManager } from './lifeline.js';

/** The whole life of a process that a task manager has started for one subtask. `load` builds the job. */
export function runHost(load: JobLoader): void {
  const socketPath = process.env.MILLRACE_HOST_SOCKET;
  if (!socketPath) throw new Error('This program is a part of a Flink job, and only a task manager can start it.');
  delete process.env.MILLRACE_HOST_SOCKET;
  const isGuarded = dieWithTaskManager(dirname(socketPath));
  const host = new Host(socketPath, (logger) => isGuarded.then(() => load(logger)));
  process.on('uncaughtException', (error) => host.fail(error));
  process.on('unhandledRejection', (error) => host.fail(error));
  void host.ended.finally(() => process.exit());
}
