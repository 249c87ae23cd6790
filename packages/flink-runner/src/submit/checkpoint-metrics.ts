import type { MetricSample } from '@millrace/core';
import type { ClusterJob } from '../rest/cluster-job.js';

interface Statistics {
  readonly counts: Readonly<Record<'completed' | 'failed', number>>;
  readonly latest: {
    readonly completed: Readonly<
      Record<'id' | 'trigger_timestamp' | 'checkpointed_size' | 'end_to_end_duration', number>
    > | null;
  };
}

/** Flink's figures for a job's checkpoints, under the names that they have on one machine. */
export async function checkpointMetrics(job: ClusterJob): Promise<MetricSample[]> {
  const { counts, latest } = await job.rest.get<Statistics>(`/jobs/${job.id}/checkpoints`);
  const sample = (kind: MetricSample['kind'], name: string, value: number): MetricSample => ({
    kind,
    name,
    operator: '',
    labels: {},
    value,
  });
  const last = latest.completed;
  return [
    sample('counter', 'numberOfCompletedCheckpoints', counts.completed),
    sample('counter', 'numberOfFailedCheckpoints', counts.failed),
    ...(last
      ? [
          sample('gauge', 'lastCheckpointId', last.id),
          sample('gauge', 'lastCheckpointTime', last.trigger_timestamp),
          sample('gauge', 'lastCheckpointSize', last.checkpointed_size),
          sample('gauge', 'lastCheckpointDuration', last.end_to_end_duration),
        ]
      : []),
  ];
}
