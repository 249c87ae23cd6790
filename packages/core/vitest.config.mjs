import { packageConfig } from '../../vitest.shared.mjs';

// Loading the sources again for each file would take longer than most files' tests.
export default packageConfig({ isolate: false, unstubEnvs: true });
