// GoAccess's visitor is an address with a user agent on a day, and it leaves out 4xx answers. In the generated log each
// address has one user agent and no answer is 4xx, so both programs count the same visitors.
//
// As shipped, GoAccess computes much that the application does not: bandwidth, static files, missing pages, hosts,
// operating systems, browsers, hours of the day, referring sites and status codes. `goaccess-tuned` has all that turned
// off, skips the fields that it then has no use for, and validates nothing. What is left is a little less than the
// application's work: its pages are counted over the whole log, and not for each day.
import { spawnSync } from 'node:child_process';
import { generatedInput } from '../frame/cache.js';
import { APPLICATION, node, peerPath } from '../frame/paths.js';
import type { Command, Contender, Suite } from '../frame/suite.js';

const LINES = 1_000_000;
const VISITORS = 200_000;

/** Every request in the log is a page that a person got, so this tests each one and gives the same totals. */
const PAGES_BY_REFERRER = ['--count', 'pages', '--by', 'referrer'];

const OTHER_PANELS = `REQUESTS_STATIC NOT_FOUND HOSTS OS BROWSERS VISIT_TIMES VIRTUAL_HOSTS REFERRERS REFERRING_SITES
  KEYPHRASES STATUS_CODES REMOTE_USER CACHE_STATUS GEO_LOCATION ASN MIME_TYPE TLS_TYPE`.split(/\s+/);

const TUNED = [
  '--log-format=%h %^[%d:%t %^] "%^ %U %^',
  '--date-format=%d/%b/%Y',
  '--time-format=%T',
  '--no-ip-validation',
  '--no-strict-status',
  ...OTHER_PANELS.map((panel) => `--ignore-panel=${panel}`),
];

interface Day {
  data: string;
  hits: { count: number };
  visitors: { count: number };
}

function goaccess(name: string, file: string, flags: string[]): Contender {
  return {
    name,
    command(): Command {
      if (spawnSync('goaccess', ['--version']).error)
        throw new Error('GoAccess is not on the PATH (Debian: apt-get install goaccess).');
      return ['goaccess', file, '--no-global-config', '--no-progress', '--no-query-string', '-o', 'json', ...flags];
    },
    env: { LC_ALL: 'C', TZ: 'UTC0' },
    output: (printed) =>
      (JSON.parse(printed.join('')).visitors.data as Day[]).map(
        ({ data, hits, visitors }) => `${data} ${hits.count} ${visitors.count}`,
      ),
  };
}

function siteTotals(printed: string[]): string[] {
  return printed
    .map((line) => JSON.parse(line))
    .filter(({ page }) => page === null)
    .map(({ window, pv, uv }) => `${window.replaceAll('-', '')} ${pv} ${uv}`);
}

export default {
  description: 'Daily hits and visitors from a combined access log, beside GoAccess',
  async prepare({ scaled }) {
    const lines = scaled(LINES);
    const file = await generatedInput('access.log', peerPath('access-log/access-log.mjs'), [lines, scaled(VISITORS)]);
    return {
      title: `Access log: ${lines.toLocaleString('en')} lines in the combined format, over a week`,
      contenders: [
        { name: 'millrace', command: node(APPLICATION, file, '--json'), output: siteTotals },
        {
          name: 'millrace-pages',
          command: node(APPLICATION, file, '--json', ...PAGES_BY_REFERRER),
          output: siteTotals,
        },
        goaccess('goaccess-tuned', file, TUNED),
        goaccess('goaccess', file, ['--log-format=COMBINED']),
        { ...goaccess('goaccess-no-pages', file, [...TUNED, '--ignore-panel=REQUESTS']), onRequest: true },
      ],
      targets: [
        { contender: 'millrace', figure: 'seconds', peer: 'goaccess-tuned', atMost: 1 / 3 },
        { contender: 'millrace', figure: 'seconds', peer: 'goaccess', atMost: 1 / 3 },
        { contender: 'millrace-pages', figure: 'seconds', peer: 'goaccess', atMost: 1 / 3 },
      ],
    };
  },
} satisfies Suite;
