import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { LocalCluster } from '@millrace/flink-runner';
import { JobProcess, type JobSetup } from './job-process.js';
import { until } from './until.js';

const LOOK_EVERY_MS = 100;

/** Each living process with its parent. */
async function processes(): Promise<Map<number, number>> {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'stat=']);
  const rows = stdout.split('\n').map((line) => line.trim().split(/\s+/));
  return new Map(rows.filter(([, , state]) => state && state[0] !== 'Z').map(([pid, parent]) => [+pid, +parent]));
}

/** Flink may remove a folder at any moment. */
function namesIn(dir: string): string[] {
  try {
    return readdirSync(dir);
  } catch {
    return [];
  }
}

/** The job on a Flink cluster. The child process is the client that submits it, and stops it on SIGTERM. */
export class ClusterJob extends JobProcess {
  constructor(
    setup: JobSetup,
    readonly cluster: LocalCluster,
    firstParallelism: number,
  ) {
    super({ ...setup, config: { ...setup.config, flinkUrl: cluster.url } }, (last) => last || firstParallelism);
  }

  override checkpoints(): string[] {
    const dir = this.setup.config.checkpointDir;
    const jobs = readdirSync(dir).filter((name) => /^[\da-f]{32}$/.test(name));
    const folders = jobs.flatMap((job) => namesIn(join(dir, job)).map((name) => join(job, name)));
    return folders.filter((folder) => existsSync(join(dir, folder, '_metadata')));
  }

  override async nextCheckpoint(): Promise<void> {
    const before = new Set(this.checkpoints());
    await until(() => this.checkpoints().some((name) => !before.has(name)), 20);
  }

  /** Stops with a savepoint. A job that happens to be restarting is cancelled instead, and then gets another go. */
  override async halt(): Promise<void> {
    const savepoints = (): number => this.files().filter((name) => name.startsWith('savepoint-')).length;
    for (const before = savepoints(); ; this.start()) {
      await this.nextCheckpoint();
      await this.nextCheckpoint();
      await this.end('SIGTERM');
      if (savepoints() > before) return;
    }
  }

  /** The Node processes that this cluster's task managers have started, once there are any. */
  async stages(): Promise<number[]> {
    const managers = this.cluster.pids.slice(1);
    let pids: number[] = [];
    await until(async () => {
      pids = [...(await processes())].filter(([, parent]) => managers.includes(parent)).map(([pid]) => pid);
      return pids.length > 0;
    }, LOOK_EVERY_MS);
    return pids;
  }

  /** The index of the task manager that started one of `stages`. */
  async managerOf(pid: number): Promise<number> {
    return this.cluster.pids.slice(1).indexOf((await processes()).get(pid) ?? 0);
  }

  /** A fail-over replaces every Node process, so one that outlives its task makes the run stick here. */
  untilGone(pids: readonly number[]): Promise<void> {
    return until(async () => {
      const living = await processes();
      return !pids.some((pid) => living.has(pid));
    }, LOOK_EVERY_MS);
  }
}
