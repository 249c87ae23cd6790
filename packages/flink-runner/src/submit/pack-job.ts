import { readFile } from 'node:fs/promises';
import { toMillis } from '@millrace/core';
import type { JobDescription, JobPlan, JobRecipe } from '@millrace/core/internal';
import { BUNDLE_ENTRY, bundleJob } from '../bundle/bundle-job.js';
import { type ClusterPlan, describeStages } from '../host/cluster-plan.js';
import { runnerJar } from '../maven/runner-jar.js';
import type { FlinkRunnerOptions } from './runner-options.js';
import { toLocation } from './starting-point.js';

/** A client that has been silent this long is taken for gone, so that it does not hold the job up. */
const CLIENT_TIMEOUT_MS = 60_000;

/** The jar that runs one job. */
export async function packJob(
  { name, settings: { checkpoints, logger } }: JobDescription,
  plan: JobPlan,
  recipe: JobRecipe,
  options: FlinkRunnerOptions,
): Promise<Uint8Array> {
  const { node = ['node'], hangTimeout = '1m', detach } = options;
  const bundle = await bundleJob(recipe, options);
  const clusterPlan: ClusterPlan = {
    name,
    files: [...bundle.keys()],
    entry: BUNDLE_ENTRY,
    node: [...node, '--enable-source-maps'],
    hangTimeoutMs: toMillis(hangTimeout, 'hangTimeout'),
    clientTimeoutMs: detach ? 0 : CLIENT_TIMEOUT_MS,
    continuableDir: checkpoints?.continuable ? toLocation(checkpoints.dir) : null,
    stages: describeStages(plan),
  };
  return jobJar(await runnerJar((message) => logger.warn(message)), clusterPlan, bundle);
}

/** The generic jar with one job in it. Flink runs it without arguments. */
async function jobJar(
  generic: string,
  plan: ClusterPlan,
  bundle: ReadonlyMap<string, Uint8Array>,
): Promise<Uint8Array> {
  const { unzipSync, zipSync } = await import('fflate');
  const entries: [string, Uint8Array][] = Object.entries(unzipSync(await readFile(generic))).filter(
    ([name]) => !name.endsWith('/'),
  );
  entries.push(['millrace/plan.json', Buffer.from(JSON.stringify(plan))]);
  for (const [path, contents] of bundle) entries.push([`millrace/bundle/${path}`, contents]);
  return zipSync(Object.fromEntries(entries), { level: 1 });
}
