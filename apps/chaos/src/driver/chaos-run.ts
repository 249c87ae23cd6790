import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Click, type Sabotage, STORES } from '../workload.js';
import { clickNumber, differences, expectedTally, stepsBackwards, type Tally } from './clicks.js';
import type { JobProcess } from './job-process.js';
import { type Mode, type ModeOptions, onFlink, onThreads } from './modes.js';
import { Random } from './random.js';
import { Repeater } from './repeat.js';
import { PARTITIONS, type Rig, type ServerName, setUpRig } from './rig.js';
import { OUTPUTS, readFiles, readTopic } from './stores.js';

export interface ChaosOptions extends ModeOptions {
  /** Runs the job on a Flink cluster that the run starts. */
  readonly flink?: boolean;
  readonly sabotage?: Sabotage;
  readonly onFault?: (name: string, number: number, total: number) => void;
}

export interface ChaosResult {
  readonly clicks: number;
  /** How often the totals were read while the job ran. */
  readonly looks: number;
  /** How often the job started at another parallelism than before. */
  readonly rescales: number;
  /** By store and output, such as `redis once`. Empty if all is exact. */
  readonly problems: Readonly<Record<string, readonly string[]>>;
  /** The job's log and checkpoints, which are kept only if something went wrong. */
  readonly folder: string;
}

/** A job that gets nowhere for this long is stuck, which fails the run. */
const PATIENCE_MS = 240_000;
const CLICKS_PER_SEND = 40;
/** The feed waits for the job, or on a slow machine every restart would meet a longer backlog than the last. */
const CLICKS_PER_CHECKPOINT = 200;
const LOOK_EVERY_MS = 500;

export async function runChaos(options: ChaosOptions): Promise<ChaosResult> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-chaos-'));
  const undo: (() => unknown)[] = [];
  const defer = (step: () => unknown): void => void undo.unshift(step);
  try {
    const rig = await setUpRig(!options.shared, options.brokers ?? 1, defer);
    const run = options.flink
      ? new ChaosRun(options, rig, folder, await onFlink(options, folder, defer))
      : new ChaosRun(options, rig, folder, onThreads(options));
    defer(() => run.close());
    const result = await run.toEnd();
    if (Object.keys(result.problems).length === 0) rmSync(folder, { recursive: true });
    return result;
  } catch (cause) {
    throw new Error(`${(cause as Error).message} The job's log is in ${folder}.`, { cause });
  } finally {
    for (const step of undo) await step();
  }
}

class ChaosRun<Job extends JobProcess> {
  readonly #clicks: Click[] = [];
  readonly #problems: Record<string, string[]> = {};
  readonly #failure = new AbortController();
  readonly #job: Job;
  /** What the driver itself does with each server: it feeds Kafka, and watches the totals in the stores. */
  readonly #clients: Record<ServerName, Repeater>;
  #looks = 0;

  constructor(
    private readonly options: ChaosOptions,
    private readonly rig: Rig,
    private readonly folder: string,
    private readonly mode: Mode<Job>,
  ) {
    const fail = (error: unknown): void => this.#failure.abort(error);
    const config = {
      ...rig.addresses,
      checkpointDir: join(folder, 'checkpoints'),
      filesDir: join(folder, 'files'),
      sabotage: options.sabotage,
    };
    this.#job = mode.createJob({ config, logFile: join(folder, 'job.log'), onFailure: fail });
    this.#clients = {
      kafka: new Repeater(100, this.#feeder(new Random(options.seed, 'clicks')), fail),
      redis: new Repeater(LOOK_EVERY_MS, this.#watcher('redis'), fail),
      mysql: new Repeater(LOOK_EVERY_MS, this.#watcher('mysql'), fail),
      hbase: new Repeater(LOOK_EVERY_MS, this.#watcher('hbase'), fail),
    };
  }

  async toEnd(): Promise<ChaosResult> {
    const { seed, onFault } = this.options;
    const { faults } = this.mode;
    const [job, rig] = [this.#job, this.rig];
    const restart = (server: ServerName) => this.#clients[server].pauseFor(() => rig.restart(server));
    job.start();
    await this.#within('start', job.nextCheckpoint());
    for (const [index, fault] of faults.entries()) {
      onFault?.(fault.name, index + 1, faults.length);
      await this.#within(fault.name, fault.strike({ job, rig, restart, random: new Random(seed, `fault ${index}`) }));
    }

    await this.#within('stop feeding', this.#clients.kafka.stop());
    await this.#within('halt', job.halt());
    job.start({ untilCaughtUp: true });
    await this.#within('read the rest', job.end());
    await this.close();
    this.#failure.signal.throwIfAborted();
    for (const store of STORES) {
      for (const output of OUTPUTS) {
        const actual = await rig.stores[store].read(output);
        this.#note(`${store} ${output}`, differences(expectedTally(this.#clicks, store, output), actual));
      }
    }
    const eachClick = expectedTally(this.#clicks, 'redis', 'seen');
    this.#note('kafka once', differences(eachClick, await readTopic(rig.kafka.client, rig.addresses.name)));
    this.#note('files once', differences(eachClick, readFiles(join(this.folder, 'files'))));
    return {
      clicks: this.#clicks.length,
      looks: this.#looks,
      rescales: job.rescales,
      problems: this.#problems,
      folder: this.folder,
    };
  }

  async close(): Promise<void> {
    await this.#job.retire();
    await Promise.all(Object.values(this.#clients).map((client) => client.stop()));
  }

  #feeder(random: Random): () => Promise<void> {
    let progress: string | undefined;
    let limit = CLICKS_PER_CHECKPOINT;
    return async () => {
      const sent = this.#clicks.length;
      const newest = this.#job.checkpoints().join();
      if (newest !== progress) [progress, limit] = [newest, sent + CLICKS_PER_CHECKPOINT];
      if (sent >= limit) return;
      const clicks = Array.from({ length: CLICKS_PER_SEND }, (_, at) => clickNumber(sent + at, random));
      await this.rig.produce(
        clicks.map((click) => ({ partition: click.id % PARTITIONS, value: JSON.stringify(click) })),
      );
      this.#clicks.push(...clicks);
    };
  }

  #watcher(store: keyof Rig['stores']): () => Promise<void> {
    let before: Tally = new Map();
    return async () => {
      const now = await this.rig.stores[store].read('totals');
      this.#note(`${store} totals, while running`, stepsBackwards(before, now));
      this.#looks++;
      before = now;
    };
  }

  #note(where: string, problems: readonly string[]): void {
    if (problems.length > 0) this.#problems[where] = [...(this.#problems[where] ?? []), ...problems];
  }

  /** Waits for `work`, unless the run fails or gets stuck first. */
  #within(what: string, work: Promise<unknown>): Promise<unknown> {
    const { signal } = this.#failure;
    signal.throwIfAborted();
    const timer = setTimeout(() => this.#failure.abort(new Error(`The run is stuck at "${what}".`)), PATIENCE_MS);
    return new Promise((resolve, reject) => {
      signal.onabort = () => reject(signal.reason);
      work.then(resolve, reject);
    }).finally(() => clearTimeout(timer));
  }
}
