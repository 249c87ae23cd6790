import { packageConfig } from '../../vitest.shared.mjs';

// The test files take turns in one process, so that they can share a cluster.
export default packageConfig({ fileParallelism: false, isolate: false, testTimeout: 120_000 });
