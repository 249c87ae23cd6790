import { ConfigurationError } from '@millrace/core';
import { type JobDescription, type JobPlan, type MetricRegistry, Slot } from '@millrace/core/internal';

/**
 * The stages that run in the launching program, such as `print()`, on what the cluster sends back. They take no part
 * in checkpoints: the cluster holds their records back until one has completed.
 */
export function localStages({ name, settings }: JobDescription, plan: JobPlan, metrics: MetricRegistry): Slot {
  return new Slot({
    jobName: name,
    plan,
    settings,
    metrics,
    attemptNumber: 0,
    checkpointingEnabled: false,
    requestCheckpoint: () => undefined,
    placement: {
      subtaskOf: (stage) => (stage.isLocal ? 0 : undefined),
      send: ({ to }) => {
        throw new Error(`"${to.nodes[0].node.name}" runs on the cluster, and cannot be fed from this program.`);
      },
      alignsItself: true,
    },
  });
}

/** Nobody will be there for a detached job's local stages. */
export function checkDetachable({ nodes, settings }: JobDescription): void {
  const local = nodes.filter((node) => node.isLocal);
  if (local.some(({ kind }) => kind === 'collect')) {
    throw new ConfigurationError(
      "This job's results come back to the program that starts it, so it cannot be detached. Write them to a sink.",
    );
  }
  if (local.length === 0) return;
  const names = [...new Set(local.map(({ name }) => `"${name}"`))].join(', ');
  settings.logger.warn(`The job is detached, so the cluster discards the records for ${names}, and counts them.`);
}
