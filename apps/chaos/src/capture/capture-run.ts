// The chaos run for change capture: a job copies tables that are being written, while it and its server are killed.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { JdbcClient } from '@millrace/jdbc-mysql-sink';
import { type RedisServer, type SqlServer, startProxy, startServer } from '@millrace/testing/servers';
import { Random } from '../driver/random.js';
import { Repeater } from '../driver/repeat.js';
import { type CaptureConfig, CaptureWorkload, COUNTS_KEY } from './capture-workload.js';

export interface CaptureOptions {
  readonly seed: number;
  readonly faults: number;
  readonly server?: 'mysql-8.4' | 'mariadb';
  readonly onFault?: (name: string, number: number, total: number) => void;
}

export interface CaptureResult {
  readonly rows: number;
  /** How many faults struck while a snapshot was under way. */
  readonly faultsInSnapshot: number;
  /** Empty if every target equals the source. */
  readonly problems: readonly string[];
}

const PATIENCE_MS = 240_000;
/** The job is then restarted to capture one more table, so that snapshots keep meeting faults. */
const FAULTS_PER_TABLE = 10;

/** The job's process, and what it last reported. */
class CaptureJob {
  report = { checkpoints: 0, isInSnapshot: false };
  #child: ChildProcess | undefined;

  constructor(private readonly logFile: string) {}

  start(config: CaptureConfig): void {
    const log = openSync(this.logFile, 'a');
    // By way of the package's folder, which leads to the built file from the sources too.
    const script = new URL('../../dist/capture/capture-job.js', import.meta.url);
    this.report = { checkpoints: 0, isInSnapshot: false };
    this.#child = fork(script, [JSON.stringify(config)], { stdio: ['ignore', log, log, 'ipc'], execArgv: [] });
    this.#child.on('message', (report) => Object.assign(this.report, report));
    closeSync(log);
  }

  async end(signal: NodeJS.Signals): Promise<void> {
    const child = this.#child?.removeAllListeners('message');
    if (child?.kill(signal)) await once(child, 'exit');
  }

  /** Throws if the job ends by itself, or if the condition does not come to hold. */
  async until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
    for (const deadline = Date.now() + PATIENCE_MS; !(await holds()); await sleep(30)) {
      if (this.#child?.exitCode === null && Date.now() < deadline) continue;
      throw new Error(`The job has failed or is stuck before ${what}. Its log is ${this.logFile}.`);
    }
  }

  async nextCheckpoint(): Promise<void> {
    const { checkpoints } = this.report;
    await this.until('its next checkpoint', () => this.report.checkpoints > checkpoints);
  }
}

async function compare(
  mysql: SqlServer,
  redis: RedisServer,
  tables: readonly string[],
): Promise<Pick<CaptureResult, 'rows' | 'problems'>> {
  const linesOf = async (sql: string): Promise<string[]> => (await mysql.query(sql)).map((row) => row.join(' '));
  const source = new Set(
    await linesOf(tables.map((table) => `SELECT '${table}', id, version FROM ${table}`).join(';')),
  );
  const copy = new Set(await linesOf('SELECT * FROM copy'));
  const flat = await redis.cli<string[]>(['HGETALL', COUNTS_KEY]);
  const counts = new Map(flat.flatMap((field, at) => (at % 2 === 0 ? [[field, Number(flat[at + 1])] as const] : [])));
  const problems = [...new Set([...source, ...copy, ...counts.keys()])].flatMap((row) => {
    const [expected, count] = [Number(source.has(row)), counts.get(row) ?? 0];
    return [
      ...(count === expected ? [] : [`Redis counts "${row}" ${count} times, and the source has it ${expected} times`]),
      ...(copy.has(row) === source.has(row) ? [] : [`Only the ${copy.has(row) ? 'copy' : 'source'} has "${row}"`]),
    ];
  });
  return { rows: source.size, problems };
}

export async function runCaptureChaos({
  seed,
  faults,
  server = 'mysql-8.4',
  onFault,
}: CaptureOptions): Promise<CaptureResult> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-chaos-'));
  const [mysql, redis] = await Promise.all([
    startServer(server, { private: true }),
    startServer('redis', { private: true }),
  ]);
  const proxy = await startProxy(mysql);
  const client = new JdbcClient({ url: mysql.url });
  const workload = new CaptureWorkload(client, new Random(seed, 'writes'));
  const job = new CaptureJob(join(folder, 'job.log'));
  const config = {
    sourceUrl: proxy.url,
    targetUrl: mysql.url,
    redisUrl: redis.url,
    checkpointDir: join(folder, 'checkpoints'),
    tables: workload.tables,
  };
  const failures: unknown[] = [];
  let writer: Repeater | undefined;
  try {
    await mysql.query('CREATE TABLE copy (origin VARCHAR(20), id VARCHAR(9), version INT, PRIMARY KEY (origin, id))');
    await workload.addTable();
    const writes = new Repeater(
      5,
      () => workload.write(),
      (error) => failures.push(error),
    );
    writer = writes;
    const restart = (signal: NodeJS.Signals) => () => job.end(signal).then(() => job.start(config));
    const strikes: [name: string, weight: number, strike: () => Promise<unknown>][] = [
      ['kill the job', 10, restart('SIGKILL')],
      ['stop the job', 2, restart('SIGTERM')],
      ['cut the connections', 4, async () => proxy.cut()],
      ['rotate the binlog', 2, () => mysql.query('FLUSH BINARY LOGS')],
      ['kill the server', 1, () => writes.pauseFor(() => mysql.restart())],
    ];
    const lots = strikes.flatMap((strike) => Array.from({ length: strike[1] }, () => strike));
    const random = new Random(seed, 'faults');
    let faultsInSnapshot = 0;
    job.start(config);
    for (let number = 1; number <= faults; number++) {
      await job.nextCheckpoint();
      await sleep(random.below(300));
      if (number % FAULTS_PER_TABLE === 0) await writes.pauseFor(() => workload.addTable());
      const [name, , strike] = number % FAULTS_PER_TABLE === 0 ? strikes[0] : lots[random.below(lots.length)];
      onFault?.(name, number, faults);
      faultsInSnapshot += Number(job.report.isInSnapshot);
      await strike();
    }

    await job.nextCheckpoint();
    await job.until('the end of its snapshot', () => !job.report.isInSnapshot);
    await writes.stop();
    if (failures.length > 0) throw failures[0];
    // Changes come in order, so all others have arrived before this one.
    await mysql.query('INSERT INTO items_0 VALUES (-1, -1)');
    await job.until('the last change', async () => (await redis.cli(['HEXISTS', COUNTS_KEY, 'items_0 -1 -1'])) === 1);
    await job.end('SIGTERM');
    const result = { ...(await compare(mysql, redis, workload.tables)), faultsInSnapshot };
    if (result.problems.length === 0) rmSync(folder, { recursive: true });
    return result;
  } finally {
    await Promise.all([job.end('SIGKILL'), writer?.stop()]);
    await Promise.all([client.close(), proxy.close(), mysql.close(), redis.close()]);
  }
}
