import { jobPath, node, peerPath } from '../frame/paths.js';
import type { Suite } from '../frame/suite.js';
import { CLICKS, clicksFile } from '../inputs/clicks.js';

const HEAP = '--max-old-space-size=8000';

export default {
  description: 'PV/UV in plain user code (no shape, no built-in aggregate, a Set), beside a script without a framework',
  async prepare({ scaled }) {
    const [events, visitors] = [scaled(CLICKS.events), scaled(CLICKS.visitors)];
    const file = await clicksFile(events, visitors);
    return {
      title: `PV/UV in plain code: ${events.toLocaleString('en')} clicks by up to ${visitors.toLocaleString('en')} visitors`,
      contenders: [
        { name: 'millrace', command: node(HEAP, jobPath('plain-pv-uv'), file) },
        { name: 'millrace-2', command: node(HEAP, jobPath('plain-pv-uv'), file, '2') },
        { name: 'script', command: node(HEAP, peerPath('script/script.mjs'), file) },
      ],
      targets: [
        { contender: 'millrace', figure: 'seconds', peer: 'script', atMost: 1.2 },
        { contender: 'millrace-2', figure: 'seconds', peer: 'millrace' },
      ],
    };
  },
} satisfies Suite;
