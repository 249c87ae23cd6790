import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  watch,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { JobConfig } from '../workload.js';

const MAIN = fileURLToPath(new URL('../../dist/job/main.js', import.meta.url));

/** What the job can be seen to do, by the files that appear in its checkpoint folder. */
const SIGNS = {
  /** It has taken the lock, and is about to restore. */
  lock: /^lock-/,
  checkpointBegun: /^checkpoint-\d+\.tmp$/,
  checkpointCompleted: /^checkpoint-\d+\.manifest$/,
};

export interface JobSetup {
  readonly config: JobConfig;
  readonly logFile: string;
  /** Hears of any exit that the driver did not bring about. */
  onFailure(error: Error): void;
}

/** The job, as one child process after another. */
export class JobProcess {
  #child?: ChildProcess;
  #exit?: Promise<unknown[]>;
  #isEnding = false;
  #isRetired = false;
  #frozen?: ChildProcess;
  #container = 0;

  /** Of the latest start; 0 before the first. */
  #parallelism = 0;
  /** How many starts had another parallelism than the one before. */
  rescales = 0;

  /** @param nextParallelism For a start that is given none. */
  constructor(
    protected readonly setup: JobSetup,
    private readonly nextParallelism: (last: number) => number,
  ) {
    mkdirSync(setup.config.checkpointDir);
  }

  start({ parallelism = this.nextParallelism(this.#parallelism), ...overrides }: Partial<JobConfig> = {}): void {
    if (this.#isRetired) return;
    if (this.#child && parallelism !== this.#parallelism) this.rescales++;
    this.#parallelism = parallelism;
    const log = openSync(this.setup.logFile, 'a');
    writeSync(log, `Starting at parallelism ${parallelism}.\n`);
    const args = [
      MAIN,
      JSON.stringify({ ...this.setup.config, parallelism, container: this.#container, ...overrides }),
    ];
    const child = spawn(process.execPath, args, { stdio: ['pipe', log, log] });
    closeSync(log);
    this.#child = child;
    this.#isEnding = false;
    this.#exit = once(child, 'exit');
    child.once('exit', (code, signal) => {
      if (this.#isEnding || child !== this.#child) return;
      this.setup.onFailure(new Error(`The job ended by itself, with ${signal ?? `status ${code}`}.`));
    });
  }

  /** Stops it with SIGSTOP. The next start is as if in another container. `thaw` expects it to find its lock lost. */
  freeze(): { thaw(): Promise<void> } {
    const { config, logFile } = this.setup;
    const [child, exit] = [this.#child, this.#exit];
    child?.kill('SIGSTOP');
    this.#frozen = child;
    this.#container++;
    // An old heartbeat shortens the next copy's wait from ten seconds to two.
    for (const name of this.files('lock')) utimesSync(join(config.checkpointDir, name), 0, 0);
    return {
      async thaw() {
        const logged = statSync(logFile).size;
        child?.kill('SIGCONT');
        const [code] = (await exit) ?? [];
        if (code === 1 && /CHECKPOINT_LOCK_LOST|SINK_FENCED/.test(readFileSync(logFile).toString('utf8', logged)))
          return;
        throw new Error(`The thawed copy ended with status ${code}, and did not say that it had lost its folder.`);
      },
    };
  }

  async kill(): Promise<void> {
    this.#isEnding = true;
    this.#child?.kill('SIGKILL');
    await this.#exit;
  }

  /** Ends it in the way from which it is meant to go on. */
  halt(): Promise<void> {
    return this.kill();
  }

  /** Kills it for good: a fault that the run has given up on cannot start another. */
  retire(): Promise<void> {
    this.#isRetired = true;
    this.#frozen?.kill('SIGKILL');
    return this.kill();
  }

  /** Waits for a clean exit, after the signal if one is given. */
  async end(signal?: NodeJS.Signals): Promise<void> {
    this.#isEnding = true;
    if (signal) this.#child?.kill(signal);
    const [code, killedBy] = (await this.#exit) ?? [];
    if (code !== 0) throw new Error(`The job was to end cleanly, but ended with ${killedBy ?? `status ${code}`}.`);
  }

  /** Names those that are complete and still kept. */
  checkpoints(): string[] {
    return this.files('checkpointCompleted');
  }

  nextCheckpoint(): Promise<void> {
    return this.next('checkpointCompleted');
  }

  /** Resolves when a new file gives the sign. */
  next(sign: keyof typeof SIGNS): Promise<void> {
    const before = new Set(this.files());
    return new Promise((resolve) => {
      const watcher = watch(this.setup.config.checkpointDir, { persistent: false }, (_event, name) => {
        if (!name || before.has(name) || !SIGNS[sign].test(name)) return;
        resolve();
        watcher.close();
      });
    });
  }

  files(sign?: keyof typeof SIGNS): string[] {
    return readdirSync(this.setup.config.checkpointDir).filter((name) => !sign || SIGNS[sign].test(name));
  }
}
