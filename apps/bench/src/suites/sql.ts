import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mavenPeer } from '../frame/cache.js';
import { APPLICATION, MILLRACE, node } from '../frame/paths.js';
import type { Contender, Suite } from '../frame/suite.js';
import { asPeerLines, CLICKS, clicksFile } from '../inputs/clicks.js';

const table = (file: string, more = ''): string => `
CREATE TABLE clicks (userId STRING, \`timestamp\` BIGINT, action STRING, page STRING${more})
WITH ('connector' = 'filesystem', 'path' = '${file.replaceAll("'", "''")}', 'format' = 'json');
`;

/** Days are shifted by hand, because Flink's window aggregates lose rows when they are given an offset or a zone. */
const LOCAL_TIME = 'TO_TIMESTAMP_LTZ(`timestamp` + 28800000, 3)';
const COUNTS = 'COUNT(*) AS pv, COUNT(DISTINCT userId) AS uv';
const EVENT_TIME = `, t AS ${LOCAL_TIME}, WATERMARK FOR t AS t - INTERVAL '30' SECOND`;

const daily = (page: string, groups: string): string => `
SELECT CAST(window_start AS DATE) AS \`window\`, ${page} AS page, ${COUNTS}
FROM TABLE(TUMBLE(TABLE clicks, DESCRIPTOR(t), INTERVAL '1' DAY))
WHERE action = 'CLICK'
GROUP BY window_start, window_end${groups}`;

const SCRIPTS = {
  grouped: (file: string) => `${table(file)}
SELECT d AS \`window\`, COALESCE(page, '*') AS page, ${COUNTS}
FROM (SELECT CAST(${LOCAL_TIME} AS DATE) AS d, page, userId FROM clicks WHERE action = 'CLICK')
GROUP BY GROUPING SETS ((d, page), (d));
`,
  windowed: (file: string) =>
    `${table(file, EVENT_TIME)}${daily("COALESCE(page, '*')", ', GROUPING SETS ((page), ())')};\n`,
  united: (file: string) => `${table(file, EVENT_TIME)}${daily('page', ', page')} UNION ALL ${daily("'*'", '')};\n`,
};

const FLINK_SETTINGS = ['table.local-time-zone=UTC', 'pipeline.object-reuse=true', 'parallelism.default=2'];
const MINI_BATCH = ['enabled=true', 'allow-latency=5s', 'size=1000000'].map(
  (setting) => `table.exec.mini-batch.${setting}`,
);
const SPLIT_DISTINCT = 'table.optimizer.distinct-agg.split.enabled=true';
const ONE_PHASE = 'table.optimizer.agg-phase-strategy=ONE_PHASE';

export default {
  description: 'The PV/UV query through `millrace sql`, beside Flink SQL and the application',
  async prepare({ scaled, defer }) {
    const [events, visitors] = [scaled(CLICKS.events), scaled(CLICKS.visitors)];
    const file = await clicksFile(events, visitors);
    const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-sql-'));
    defer(() => rmSync(folder, { recursive: true }));
    const saved = (name: string, text: string): string => {
      writeFileSync(join(folder, `${name}.sql`), text);
      return join(folder, `${name}.sql`);
    };
    const ours = (name: string, script: keyof typeof SCRIPTS): Contender => ({
      name,
      command: node(
        MILLRACE,
        'sql',
        '--json',
        '-f',
        saved(name, `SET 'table.local-time-zone' = 'UTC';${SCRIPTS[script](file)}`),
      ),
      output: asPeerLines,
    });
    const flink = (name: string, script: keyof typeof SCRIPTS, ...settings: string[]): Contender => ({
      name,
      command: async () => [
        'java',
        ...['-Xms6g', '-Xmx6g', '-XX:+UseParallelGC', '-cp', await mavenPeer('flink-sql'), 'peers.RunScript'],
        ...[saved(name, SCRIPTS[script](file)), ...FLINK_SETTINGS, ...settings],
      ],
    });
    const others = [
      ours('millrace-sql-window', 'windowed'),
      flink('flink-sql-two-phase', 'windowed'),
      flink('flink-sql-split', 'windowed', SPLIT_DISTINCT),
      flink('flink-sql-union', 'united', ONE_PHASE),
      flink('flink-sql-grouped', 'grouped', ...MINI_BATCH),
      flink('flink-sql-grouped-one-phase', 'grouped', ...MINI_BATCH, ONE_PHASE),
      flink('flink-sql-grouped-split', 'grouped', ...MINI_BATCH, SPLIT_DISTINCT),
    ];
    return {
      title: `PV/UV in SQL: ${events.toLocaleString('en')} clicks by up to ${visitors.toLocaleString('en')} visitors`,
      contenders: [
        ours('millrace-sql', 'grouped'),
        // The fastest of Flink's forms on two cores. The others run on request.
        flink('flink-sql', 'windowed', ONE_PHASE),
        {
          name: 'millrace-app',
          command: node(APPLICATION, file, '--zone', '+08:00', '--where', 'action=CLICK', '--json'),
          output: asPeerLines,
        },
        ...others.map((contender) => ({ ...contender, onRequest: true })),
      ],
      targets: [
        { contender: 'millrace-sql', figure: 'seconds', peer: 'flink-sql', atMost: 1 / 2 },
        { contender: 'millrace-sql', figure: 'seconds', peer: 'millrace-app', atMost: 2 },
      ],
    };
  },
} satisfies Suite;
