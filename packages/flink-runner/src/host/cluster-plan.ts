import { ConfigurationError } from '@millrace/core';
import type { JobPlan } from '@millrace/core/internal';

/** A stage, as the vertex of a Flink job. */
export interface ClusterStage {
  readonly index: number;
  /** Flink files the stage's state under it. */
  readonly uid: string;
  readonly name: string;
  readonly parallelism: number;
  /** The stages that feed it. A source's stage has none. */
  readonly inputs: readonly number[];
}

/** The jar's `millrace/plan.json`, which is all that Java knows of a job. It must hold no password. */
export interface ClusterPlan {
  readonly name: string;
  /** The files under `millrace/bundle/` in the jar. */
  readonly files: readonly string[];
  /** The one of them that Node runs. It calls `runHost`. */
  readonly entry: string;
  /** The command that starts Node, with its options. */
  readonly node: readonly string[];
  /** An event loop that stands still for this long fails its task. */
  readonly hangTimeoutMs: number;
  /** After this long without a poll, records for the client are discarded. 0 says that there is no client. */
  readonly clientTimeoutMs: number;
  /** Where a continuable job puts a savepoint when its input has ended, before its windows close. */
  readonly continuableDir: string | null;
  /** Each comes after those that feed it. */
  readonly stages: readonly ClusterStage[];
}

/** The stages that run on the cluster. */
export function describeStages({ stages, exchanges }: JobPlan): ClusterStage[] {
  const upload = exchanges.find(({ from, to }) => from.isLocal && !to.isLocal);
  if (upload) {
    throw new ConfigurationError(
      `"${upload.to.nodes[0].name}" runs on the cluster, so it cannot read from "${upload.from.nodes[0].name}", ` +
        "which exists only in this program. Build both in the job's module.",
    );
  }
  return stages
    .filter(({ isLocal }) => !isLocal)
    .map((stage) => ({
      index: stage.index,
      uid: stage.nodes[0].uid,
      name: stage.nodes.map(({ name }) => name).join(' -> '),
      parallelism: stage.parallelism,
      inputs: [...new Set(exchanges.filter(({ to }) => to === stage).map(({ from }) => from.index))],
    }));
}
