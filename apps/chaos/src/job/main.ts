// Runs the job in this process, or submits it to a cluster and follows it there.
import { type EnvironmentOptions, StreamExecutionEnvironment } from '@millrace/core';
import type { JobConfig } from '../workload.js';
import buildJob from './clicks-job.js';
import { enterContainer } from './container.js';

const config: JobConfig = JSON.parse(process.argv[2]);
enterContainer(config.container ?? 0);
// The driver holds the other end of standard input, so the job cannot outlive it.
process.stdin.on('end', () => process.exit(1)).resume();

/** On a cluster, every fault is cured by one of Flink's restarts. */
async function onCluster(url: string): Promise<EnvironmentOptions> {
  const { flinkRunner } = await import('@millrace/flink-runner');
  return {
    runner: flinkRunner({ url, hangTimeout: '30s' }),
    restart: { strategy: 'fixed-delay', attempts: 10_000, delay: '500ms' },
  };
}

const env = new StreamExecutionEnvironment({
  parallelism: config.parallelism,
  checkpoints: { dir: config.checkpointDir, interval: '300ms' },
  ...(config.flinkUrl !== undefined && (await onCluster(config.flinkUrl))),
});
buildJob(env, config);
await env.execute('chaos').finally(() => process.stdin.destroy());
