import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { packagePath } from '../package-path.js';

export interface Jvm {
  readonly name: string;
  readonly pid: number;
  readonly log: string;
  readonly isRunning: boolean;
  /** As a crash would. */
  kill(): Promise<void>;
}

const isRunning = (child: ChildProcess): boolean => child.exitCode === null && child.signalCode === null;

async function untilExit(child: ChildProcess, cause: () => void): Promise<void> {
  if (!isRunning(child)) return;
  child.ref();
  cause();
  await once(child, 'exit');
}

/**
 * Java processes that share a folder. They do not keep this process alive, and neither they nor the folder outlast it.
 * Each has a process group of its own, so that Ctrl-C reaches only their owner, who may need them to stop a job.
 */
export class Jvms {
  readonly #dir: string;
  readonly #running = new Set<Jvm>();
  readonly #reaper: ChildProcess;

  constructor(dir: string) {
    this.#dir = dir;
    this.#reaper = spawn(process.execPath, [packagePath('cluster/reaper.mjs'), dir], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#reaper.unref();
    // Without the reaper, `close` still ends the processes.
    (this.#reaper.stdin as Socket).unref().on('error', () => {});
  }

  async start(name: string, args: readonly string[], env: NodeJS.ProcessEnv): Promise<Jvm> {
    const log = join(this.#dir, `${name}.log`);
    const output = openSync(log, 'a');
    const child = spawn('java', [`-Dlog.file=${log}`, ...args], {
      detached: true,
      env,
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
    const jvm: Jvm = {
      name,
      pid: child.pid,
      log,
      get isRunning() {
        return isRunning(child);
      },
      kill: () => untilExit(child, () => child.kill('SIGKILL')),
    };
    this.#running.add(jvm);
    this.#tellReaper();
    child.once('exit', () => {
      this.#running.delete(jvm);
      this.#tellReaper();
    });
    child.unref();
    return jvm;
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.#running, (jvm) => jvm.kill()));
    await untilExit(this.#reaper, () => this.#reaper.stdin?.end());
  }

  #tellReaper(): void {
    this.#reaper.stdin?.write(`${JSON.stringify(Array.from(this.#running, ({ pid }) => pid))}\n`);
  }
}
