// Plumbing that Millrace's own packages share. It carries no promise, and changes in any release.

export { buildWithMaven } from './maven/build-with-maven.js';
export { cachedFolder } from './maven/cached-folder.js';
export { buildRunnerJar, runnerJar, SHIPPED_JAR } from './maven/runner-jar.js';
export { ClusterJob, type JobSummary, listJobs } from './rest/cluster-job.js';
export { findJob } from './rest/find-job.js';
export { FlinkRest } from './rest/flink-rest.js';
export { watchJob } from './rest/job-watch.js';
export { stopWithSavepoint, takeSavepoint } from './submit/savepoints.js';
