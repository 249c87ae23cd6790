import { execFileSync } from 'node:child_process';
import { createReadStream, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { generatedInput, mavenPeer } from '../frame/cache.js';
import { MILLRACE, node, peerPath } from '../frame/paths.js';
import { formatFigure, median, table } from '../frame/report.js';
import type { Command, Comparison, Contender, Figures, Suite } from '../frame/suite.js';

const EVENTS = 2_500_000;
const QUERIES = ['q1', 'q2', 'q3', 'q5', 'q7', 'q8', 'q11'];
/** Start-up is the time of the query that takes longest to plan, over next to no input. */
const START_UP = { query: 'q5', events: 1000 };

const JVM = ['-XX:+UseParallelGC', '-XX:+UseTransparentHugePages', '-Xms6g', '-Xmx6g', '-Xlog:disable'];
const FLINK_SETTINGS = ['table.local-time-zone=UTC', 'pipeline.object-reuse=true'];
const MINI_BATCH = ['enabled=true', 'allow-latency=2s', 'size=50000'].map((it) => `table.exec.mini-batch.${it}`);

/** Which is fastest differs from query to query, and the summary takes that one. */
const FLINKS = ['flink-sql', 'flink-sql-2', 'flink-sql-mini-batch'];

const RESULT_FORMAT = "'format' = 'json', 'json.encode.decimal-as-plain-number' = 'true'";

const eventsFile = (events: number) => generatedInput('nexmark.jsonl', peerPath('nexmark/events.mjs'), [events]);
const quoted = (text: string): string => text.replaceAll("'", "''");

function scriptOf(query: string, events: string, results: string): string {
  return ['tables', query]
    .map((name) => readFileSync(peerPath(`nexmark/${name}.sql`), 'utf8'))
    .join('\n')
    .replace('$EVENTS', () => quoted(events))
    .replace('$SINK', () => `'connector' = 'filesystem', 'path' = '${quoted(results)}', ${RESULT_FORMAT}`);
}

/**
 * One line for a folder of results, which may hold millions: how many rows there are, and the sums of two hashes of
 * each, which their order does not change. Flink leaves out a decimal's trailing zeros.
 */
async function digestOf(folder: string): Promise<string[]> {
  let [rows, firstSum, secondSum] = [0, 0, 0];
  let [first, second] = [0, 0];
  for (const name of readdirSync(folder).filter((it) => it.startsWith('part-'))) {
    let rest = '';
    for await (const chunk of createReadStream(join(folder, name), { encoding: 'latin1', highWaterMark: 1 << 20 })) {
      const text = rest + chunk;
      rest = text.slice(text.lastIndexOf('\n') + 1);
      const lines = text.slice(0, text.length - rest.length).replace(/(\.\d*[1-9])0+,|\.0+,/g, '$1,');
      const bytes = Buffer.from(lines, 'latin1');
      for (let i = 0; i < bytes.length; i++) {
        first = Math.imul(first ^ (first >>> 15) ^ bytes[i], 0x2c1b3c6d);
        second = Math.imul(second ^ (second >>> 13) ^ bytes[i], 0x297a2d39);
        if (bytes[i] !== 10) continue;
        [rows, firstSum, secondSum] = [rows + 1, (firstSum + first) | 0, (secondSum + second) | 0];
        first = second = 0;
      }
    }
    if (rest !== '') throw new Error(`${name} ends in the middle of a row`);
  }
  return rows === 0 ? [] : [`${rows} rows with the digest ${firstSum} ${secondSum}`];
}

/** Flink's command, with an archive of the classes that `script` loads, which takes a third off its start-up. */
async function archivedFlink(folder: string, script: string): Promise<Command> {
  const [classes, libraries] = (await mavenPeer('flink-sql')).split(delimiter);
  const [jar, archive] = [join(folder, 'peer.jar'), join(folder, 'classes.jsa')];
  // An archive takes no folder on the class path.
  execFileSync('jar', ['cf', jar, '-C', classes, '.']);
  const main = [...JVM, '-cp', jar + delimiter + libraries, 'peers.RunScript'];
  execFileSync('java', [`-XX:ArchiveClassesAtExit=${archive}`, ...main, script, 'parallelism.default=2'], {
    stdio: 'pipe',
  });
  return ['java', `-XX:SharedArchiveFile=${archive}`, ...main];
}

type Outcome = { runs: Map<string, Figures[]> };

function summarise([startUp, ...queries]: readonly Outcome[]): string {
  const peers = FLINKS.filter((name) => startUp.runs.has(name));
  if (!startUp.runs.has('millrace') || peers.length === 0) return '';
  const secondsOf = ({ runs }: Outcome): number[] => {
    const [ours, ...theirs] = ['millrace', ...peers].map((name) =>
      median((runs.get(name) ?? []).map((run) => run.seconds).sort((a, b) => a - b)),
    );
    return [ours, Math.min(...theirs)];
  };
  const [ourStart, theirStart] = secondsOf(startUp);
  const rows = queries
    .map(secondsOf)
    .map(([ours, theirs]) => [ours, theirs, theirs / ours, (theirs - theirStart) / (ours - ourStart)]);
  const [whole, net] = [2, 3].map((i) => rows.reduce((product, row) => product * row[i], 1) ** (1 / rows.length));
  const isMet = whole >= 2 && rows.every((row) => row[2] >= 1);
  const head = ['query', 'millrace seconds', "Flink's best seconds", 'times as fast', 'without start-up'];
  const lines = [
    ...rows.map((row, i) => [QUERIES[i], ...row.map(formatFigure)]),
    ['geometric mean', '', '', formatFigure(whole), formatFigure(net)],
  ];
  return `## Nexmark\n\n${table(head, lines)}\n\nTwice as fast by geometric mean, and none slower: ${isMet ? 'met' : 'MISSED'}.\n`;
}

export default {
  description: 'Nexmark queries 1, 2, 3, 5, 7, 8 and 11 from one JSON file to files, beside Flink SQL',
  async prepare({ scaled, defer }) {
    const events = scaled(EVENTS);
    const [few, all] = [await eventsFile(START_UP.events), await eventsFile(events)];
    const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-nexmark-'));
    defer(() => rmSync(folder, { recursive: true }));
    const [script, results] = [join(folder, 'query.sql'), join(folder, 'results')];
    const save = (query: string, input: string): void => {
      rmSync(results, { recursive: true, force: true });
      writeFileSync(script, scriptOf(query, input, results));
    };
    let java: Command | undefined;
    const flink = async (...settings: string[]): Promise<Command> => {
      if (!java) save(START_UP.query, few);
      java ??= await archivedFlink(folder, script);
      return [...java, script, ...FLINK_SETTINGS, ...settings];
    };
    const millrace = (parallelism: number) => node(MILLRACE, 'sql', '-f', script, '--parallelism', `${parallelism}`);
    const comparison = (title: string, query: string, input: string): Comparison => {
      const contender = (name: string, commandOf: () => Command | Promise<Command>): Contender => ({
        name,
        async command() {
          const command = await commandOf();
          save(query, input);
          return command;
        },
        output: () => digestOf(results),
      });
      return {
        title,
        contenders: [
          contender('millrace', () => millrace(1)),
          contender('millrace-2', () => millrace(2)),
          contender('flink-sql', () => flink('parallelism.default=1')),
          contender('flink-sql-2', () => flink('parallelism.default=2')),
          contender('flink-sql-mini-batch', () => flink('parallelism.default=1', ...MINI_BATCH)),
        ],
        targets: FLINKS.map((peer) => ({ contender: 'millrace', figure: 'seconds', peer, atMost: 1 })),
      };
    };
    return [
      comparison(`Nexmark start-up: ${START_UP.query} over ${START_UP.events} events`, START_UP.query, few),
      ...QUERIES.map((query) => comparison(`Nexmark ${query}: ${events.toLocaleString('en')} events`, query, all)),
    ];
  },
  summarise,
} satisfies Suite;
