import { APPLICATION, jobPath, node, peerPath } from '../frame/paths.js';
import type { Suite } from '../frame/suite.js';
import { asPeerLines, clicksFile } from '../inputs/clicks.js';

const CLICKS = 1000;
const VISITORS = 100;
const LIMIT_SECONDS = 0.3;

export default {
  description: 'From the start of the process to the results of a small job, beside a bare Node script',
  async prepare() {
    const file = await clicksFile(CLICKS, VISITORS);
    return {
      title: `Start: PV/UV of ${CLICKS.toLocaleString('en')} clicks, until the process has ended`,
      contenders: [
        { name: 'millrace', command: node(jobPath('plain-pv-uv'), file) },
        {
          name: 'application',
          command: node(APPLICATION, file, '--zone', '+08:00', '--where', 'action=CLICK', '--json'),
          output: asPeerLines,
        },
        { name: 'node', command: node(peerPath('script/script.mjs'), file) },
      ],
      // The first result comes before the end of the process, so these times are upper bounds of it.
      targets: [
        { contender: 'millrace', figure: 'seconds', atMost: LIMIT_SECONDS },
        { contender: 'application', figure: 'seconds', atMost: LIMIT_SECONDS },
        { contender: 'millrace', figure: 'seconds', peer: 'node' },
      ],
    };
  },
} satisfies Suite;
