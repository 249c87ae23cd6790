import type { Duration } from '@millrace/core';
import type { FlinkConfiguration } from '../local-cluster/cluster-config.js';

export interface FlinkRunnerOptions {
  /**
   * The address of the cluster's REST API, such as `http://jobmanager:8081`, with a user and password if a proxy asks
   * for them. `'local'` starts a cluster on this machine for as long as the job runs.
   */
  readonly url: string;
  /** Leave the job to the cluster once all its tasks run, with the status `'detached'`. Default false. */
  readonly detach?: boolean;
  /** Packages to send that the job loads by a computed name, and native modules that suit the task managers. */
  readonly include?: readonly string[];
  /** @internal Files that the `millrace` command loads by their paths. */
  readonly modules?: readonly string[];
  /** Environment variables for the job, beside the task manager's own. Of this process, only the time zone is sent. */
  readonly env?: Readonly<Record<string, string>>;
  /** The command that starts Node on a task manager, with any options, such as a heap size. Default `['node']`. */
  readonly node?: readonly string[];
  /** A stage whose event loop stands still this long fails its task. Default 1 min. */
  readonly hangTimeout?: Duration;
  /** Flink's options for this job, laid over those that the environment's options give. */
  readonly configuration?: FlinkConfiguration;
  /** Hears that the cluster has taken the job. */
  readonly onSubmitted?: (job: { readonly id: string; readonly pageUrl: string }) => void;
}
