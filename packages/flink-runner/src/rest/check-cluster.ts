import { setTimeout as sleep } from 'node:timers/promises';
import { flinkError } from '../error-codes.js';
import type { FlinkRest } from './flink-rest.js';

/** The jar uses parts of Flink that change between minor versions. */
const SUPPORTED = '2.2';
/** A job that has just ended gives its slots back a moment later. */
const SLOT_WAIT_MS = 5000;

/** Refuses a cluster that could not run any job of ours. */
export async function checkCluster(rest: FlinkRest): Promise<void> {
  const config = await rest.get<{ 'flink-version'?: string; features?: { 'web-submit'?: boolean } }>('/config');
  const version = config['flink-version'];
  if (version === undefined) {
    throw flinkError('FLINK_UNREACHABLE', `What answers at ${rest.url} is not Flink's REST API.`);
  }
  if (/^\d+\.\d+/.exec(version)?.[0] !== SUPPORTED) {
    throw flinkError(
      'FLINK_VERSION_UNSUPPORTED',
      `The cluster at ${rest.url} runs Flink ${version}, but Millrace needs Flink ${SUPPORTED}.`,
    );
  }
  if (config.features?.['web-submit'] === false) {
    const fix = 'Set web.submit.enable to true on a session cluster.';
    throw flinkError('FLINK_REFUSED', `The cluster at ${rest.url} takes no jobs through its REST API. ${fix}`);
  }
}

/** Flink would let such a job wait for five minutes before it said so. */
export async function checkSlots(rest: FlinkRest, needed: number): Promise<void> {
  const deadline = performance.now() + SLOT_WAIT_MS;
  for (; ; await sleep(200)) {
    const { 'slots-available': free, 'slots-total': total } =
      await rest.get<Record<'slots-available' | 'slots-total', number>>('/overview');
    if (free >= needed || (await growsOnDemand(rest))) return;
    if (total >= needed && performance.now() < deadline) continue;
    const fixes = [
      'Add task managers',
      ...(free > 0 ? [`use a parallelism of at most ${free}`] : []),
      ...(total > free ? ['end another job'] : []),
    ];
    throw flinkError(
      'FLINK_TOO_FEW_SLOTS',
      `The job needs ${needed} ${needed === 1 ? 'slot' : 'slots'}, but the cluster at ${rest.url} has ${free} free, ` +
        `of ${total}. ${fixes.join(', or ')}.`,
    );
  }
}

/** Flink's own Kubernetes and YARN integrations start task managers when a job asks for slots. */
async function growsOnDemand(rest: FlinkRest): Promise<boolean> {
  const options = await rest.get<{ key: string; value: string }[]>('/jobmanager/config');
  return options.some(({ key, value }) => key === 'execution.target' && /^(?:kubernetes|yarn)-/.test(value));
}
