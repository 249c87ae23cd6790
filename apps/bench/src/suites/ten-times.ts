// The larger input is the smaller one ten times over, so both have exactly the same visitors on the same pages. Only
// then can the outputs be compared, and only then is any growth in memory due to the events.
import { linkSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { APPLICATION, node } from '../frame/paths.js';
import type { Contender, Suite } from '../frame/suite.js';
import { asPeerLines, CLICKS, clicksFile } from '../inputs/clicks.js';

const COUNTING = ['--zone', '+08:00', '--where', 'action=CLICK', '--json'];

function contender(name: string, files: readonly string[], threads = 1): Contender {
  const perFile = (line: string): string => {
    const total = JSON.parse(line);
    return JSON.stringify({ ...total, pv: total.pv / files.length });
  };
  return {
    name,
    command: node(APPLICATION, ...files, ...COUNTING, '--parallelism', String(threads)),
    output: (printed) => asPeerLines(printed.map(perFile)),
  };
}

export default {
  description: 'The PV/UV application on ten times the events, by the same visitors on the same pages',
  async prepare({ scaled, defer }) {
    const events = scaled(CLICKS.events);
    const file = await clicksFile(events, scaled(CLICKS.visitors));
    // Hard links take no space, and the application does not take them for one file.
    const folder = mkdtempSync(join(dirname(dirname(file)), 'links-'));
    defer(() => rmSync(folder, { recursive: true }));
    const links = Array.from({ length: 10 }, (_, i) => join(folder, `clicks-${i}.jsonl`));
    for (const link of links) linkSync(file, link);
    return {
      title: `PV/UV: ${events.toLocaleString('en')} clicks, once and ten times over`,
      contenders: [
        contender('ten-times', links),
        contender('ten-times-2', links, 2),
        contender('millrace-once', [file]),
      ],
      targets: [
        { contender: 'ten-times', figure: 'seconds', peer: 'millrace-once', atMost: 11 },
        { contender: 'ten-times', figure: 'peakMB', peer: 'millrace-once', atMost: 2 },
        { contender: 'ten-times-2', figure: 'seconds', peer: 'ten-times', atMost: 1 / 1.4 },
      ],
    };
  },
} satisfies Suite;
