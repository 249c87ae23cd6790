import { startLocalCluster } from '../src/index.js';

let starting;

/**
 * The cluster of all tests in this package: two task managers with two slots each. It starts on first use and ends with
 * the test process. A test leaves no job running on it, and restarts a task manager that it kills.
 */
export function sharedCluster() {
  starting ??= startLocalCluster();
  return starting;
}
