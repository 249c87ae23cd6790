import { packageConfig } from '../../vitest.shared.mjs';

// The test files take turns in one process, so that they can share a cluster. The first test waits for it to start.
export default packageConfig({ fileParallelism: false, isolate: false, testTimeout: 300_000 });
