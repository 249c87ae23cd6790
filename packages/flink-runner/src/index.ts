export { flinkRunner } from './flink-runner.js';
export type { FlinkConfiguration } from './local-cluster/cluster-config.js';
export { type LocalCluster, type LocalClusterOptions, startLocalCluster } from './local-cluster/local-cluster.js';
export type { FlinkRunnerOptions } from './submit/runner-options.js';
