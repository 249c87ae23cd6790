import type { Logger } from '@millrace/core';
import { stopOnSignals } from '@millrace/core/internal';
import type * as Flink from '@millrace/flink-runner';
import type * as Cluster from '@millrace/flink-runner/internal';
import { importPackage } from '../sql/import-package.js';
import { type Column, formatTable, printable } from '../table.js';

const client = await importPackage<typeof Cluster>('@millrace/flink-runner/internal');
const { FlinkRest, findJob, listJobs, stopWithSavepoint, takeSavepoint, watchJob } = client;

const say = (message: string): void => console.error(`millrace: ${message}`);
const logger: Logger = { info: say, warn: say };

function formatDuration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const twoDigits = (value: number): string => String(Math.floor(value) % 60).padStart(2, '0');
  return `${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}:${twoDigits(seconds)}`;
}

export async function list(url: string, { json }: { readonly json?: boolean }): Promise<void> {
  const jobs = (await listJobs(new FlinkRest(url))).map(({ id, name, state, startedAt, durationMs }) => ({
    ...{ id, name, state },
    startedAt: new Date(startedAt).toISOString(),
    durationMs,
  }));
  if (json) for (const job of jobs) console.log(JSON.stringify(job));
  else if (jobs.length === 0) console.log('The cluster has no jobs.');
  else {
    const columns: Column<(typeof jobs)[number]>[] = [
      { title: 'ID', cell: (job) => job.id },
      { title: 'STATE', cell: (job) => job.state },
      { title: 'STARTED', cell: (job) => job.startedAt },
      { title: 'DURATION', cell: (job) => formatDuration(job.durationMs), alignRight: true },
      { title: 'NAME', cell: (job) => job.name },
    ];
    console.log(formatTable(columns, jobs));
  }
}

/** Rejects with the cause if the job fails. */
export async function follow(url: string, name: string): Promise<void> {
  let told: string | undefined;
  const onLook = (job: Cluster.JobSummary): boolean => {
    if (job.state !== told) console.log(`${formatDuration(job.durationMs)}  ${job.state}  ${printable(job.name)}`);
    told = job.state;
    return false;
  };
  await watchJob(await findJob(new FlinkRest(url), name), { logger, onLook });
}

export async function savepoint(url: string, name: string, dir: string | undefined): Promise<void> {
  console.log(await takeSavepoint(await findRunning(url, name), dir));
}

export async function stop(url: string, name: string, dir: string | undefined): Promise<void> {
  const job = await findRunning(url, name);
  console.log(await stopWithSavepoint(job, dir));
  await untilEnded(job);
}

export async function cancel(url: string, name: string): Promise<void> {
  const job = await findRunning(url, name);
  await job.cancel();
  say(`Job ${job.id} is ${await untilEnded(job)}.`);
}

export async function start(flags: Pick<Flink.LocalClusterOptions, 'taskManagers' | 'slots'>): Promise<void> {
  const { startLocalCluster } = await importPackage<typeof Flink>('@millrace/flink-runner');
  const cluster = await startLocalCluster({ ...flags, logger });
  const keepAlive = setInterval(() => {}, 3_600_000);
  const interrupted = new Promise((resolve) => stopOnSignals(resolve, { logger, reraiseSignal: false }));
  console.log(cluster.url);
  say(`The cluster runs until Ctrl-C. Its logs are in ${cluster.dir} until then.`);
  await interrupted;
  clearInterval(keepAlive);
  await cluster.close();
}

function findRunning(url: string, name: string): Promise<Cluster.ClusterJob> {
  return findJob(new FlinkRest(url), name, { mustRun: true });
}

/** The next command may want the job's slots or its checkpoint folder. */
async function untilEnded(job: Cluster.ClusterJob): Promise<string> {
  return (await watchJob(job, { logger: { info() {}, warn() {} }, onLook: () => false })).state;
}
