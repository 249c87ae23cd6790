import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type LocalCluster, startLocalCluster } from '@millrace/flink-runner';
import { FlinkRest, listJobs, runnerJar } from '@millrace/flink-runner/internal';
import { mavenPeer } from '../frame/cache.js';
import { APPLICATION, jobPath, node } from '../frame/paths.js';
import type { Command, Contender, Figures, Suite } from '../frame/suite.js';
import { asPeerLines, CLICKS, clicksFile } from '../inputs/clicks.js';

const PARALLELISM = '2';
/** Between them, the task managers have the heap and the collector that the Java job is fastest with on its own. */
const JVM_OPTIONS = ['-Xms3g', '-Xmx3g', '-XX:+UseParallelGC'];
const TICKS_PER_SECOND = 100;

/** The CPU seconds of the job manager and task managers, and of the Node processes that those have seen end. */
function cpuOf({ pids }: LocalCluster): { java: number; node: number } {
  const stats = pids.map((pid) => readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ')[1].split(' '));
  const userAndSystem = (at: number): number =>
    stats.reduce((sum, fields) => sum + Number(fields[at]) + Number(fields[at + 1]), 0) / TICKS_PER_SECOND;
  return { java: userAndSystem(11), node: userAndSystem(13) };
}

/** What Flink says of the job that ran last: how long it ran, and how many bytes passed between its tasks. */
async function lastJob({ url }: LocalCluster): Promise<{ seconds: number; shuffledBytes: number }> {
  const rest = new FlinkRest(url);
  const { id, durationMs } = (await listJobs(rest)).at(-1) as { id: string; durationMs: number };
  const { vertices } = await rest.get<{ vertices: { metrics: { 'read-bytes': number } }[] }>(`/jobs/${id}`);
  return {
    seconds: durationMs / 1000,
    shuffledBytes: vertices.reduce((sum, { metrics }) => sum + metrics['read-bytes'], 0),
  };
}

/** A contender whose work is done by the cluster, so that the figures of its own process say little. */
function onCluster(
  cluster: LocalCluster,
  events: number,
  contender: Contender & { command(): Command | Promise<Command> },
): Contender {
  let before = cpuOf(cluster);
  return {
    ...contender,
    async command() {
      const command = await contender.command();
      before = cpuOf(cluster);
      return command;
    },
    async figures(): Promise<Figures> {
      const after = cpuOf(cluster);
      const inNode = after.node - before.node;
      const cpuSeconds = after.java - before.java + inNode;
      const { seconds, shuffledBytes } = await lastJob(cluster);
      return {
        jobSeconds: seconds,
        clusterCpuSeconds: cpuSeconds,
        cpuMicrosPerEvent: (cpuSeconds * 1e6) / events,
        nodeMicrosPerEvent: (inNode * 1e6) / events,
        shuffleBytesPerEvent: shuffledBytes / events,
        ...(await contender.figures?.()),
      };
    },
  };
}

/** Only its own classes are uploaded. Its libraries are on the cluster's disk already, which spares it that time. */
async function javaCommand({ url }: LocalCluster, scratch: string, file: string): Promise<Command> {
  const [classes, libraries] = (await mavenPeer('flink')).split(delimiter);
  const jar = join(scratch, 'peer.jar');
  execFileSync('jar', ['cf', jar, '-C', classes, '.']);
  const classPath = readdirSync(dirname(libraries))
    .filter((name) => /^(?:flink-connector|flink-file|jackson|fastutil|kafka)/.test(name))
    .map((name) => pathToFileURL(join(dirname(libraries), name)).href);
  const configuration = JSON.stringify({ 'pipeline.classpaths': JSON.stringify(classPath) });
  return node(jobPath('submit-jar'), url, jar, configuration, 'peers.Submitted', PARALLELISM, file);
}

/** The Java job prints into the task managers' logs. Each call gives the result lines that are new there. */
function printedBy({ dir }: LocalCluster): () => string[] {
  const read = new Map<string, number>();
  return () =>
    readdirSync(dir)
      .filter((name) => name.startsWith('taskmanager-'))
      .flatMap((name) => {
        const log = readFileSync(join(dir, name), 'utf8');
        const news = log.slice(read.get(name));
        read.set(name, log.length);
        return news.match(/^\d{4}-\d\d-\d\d \S+ \d+ \d+$/gm) ?? [];
      });
}

function bytesIn(dir: string): number {
  const files = readdirSync(dir, { recursive: true, encoding: 'utf8' }).map((name) => statSync(join(dir, name)));
  return files.reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
}

export default {
  description: 'The PV/UV job on a Flink cluster of two task managers, beside the tuned Java job on the same cluster',
  async prepare({ scaled, defer }) {
    const [events, visitors] = [scaled(CLICKS.events), scaled(CLICKS.visitors)];
    const file = await clicksFile(events, visitors);
    await runnerJar(console.error);
    const scratch = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    defer(() => rmSync(scratch, { recursive: true }));
    const cluster = await startLocalCluster({ slots: 1, jvmOptions: JVM_OPTIONS, logger: console });
    defer(() => cluster.close());

    const counting = ['--zone', '+08:00', '--where', 'action=CLICK', '--json'];
    const ours = (...flags: string[]): Command =>
      node(APPLICATION, file, ...counting, '--flink', cluster.url, '--parallelism', PARALLELISM, ...flags);
    const state = join(scratch, 'state');
    const contenders = [
      { name: 'millrace', command: () => ours(), output: asPeerLines },
      { name: 'flink-tuned', command: () => javaCommand(cluster, scratch, file), output: printedBy(cluster) },
      {
        // No window closes before the savepoint at the end, which so holds what all the events have left.
        name: 'millrace-savepoint',
        command() {
          rmSync(state, { recursive: true, force: true });
          return ours('--checkpoint-dir', state, '--checkpoint-interval', '1h', '--out-of-order', '3d');
        },
        output: asPeerLines,
        figures: async () => ({ stateBytesPerEvent: bytesIn(state) / events }),
      },
    ];
    return {
      title: `PV/UV on a cluster: ${events.toLocaleString('en')} clicks by up to ${visitors.toLocaleString('en')} visitors`,
      contenders: contenders.map((contender) => onCluster(cluster, events, contender)),
      targets: [
        { contender: 'millrace', figure: 'seconds', peer: 'flink-tuned', atMost: 1 / 0.8 },
        { contender: 'millrace', figure: 'clusterCpuSeconds', peer: 'flink-tuned' },
        { contender: 'millrace', figure: 'shuffleBytesPerEvent', peer: 'flink-tuned' },
      ],
    };
  },
} satisfies Suite;
