import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ConfigurationError, show } from '../base/errors.js';
import type { TaskContext } from '../base/task-context.js';
import type { Progress } from './handles.js';
import type { SuccessSettings } from './options.js';
import { partitionValuesIn } from './partition-path.js';

type Report = Pick<Progress, 'time' | 'partitions'>;

/** JSON has no infinities, so these stand for them. */
const END_OF_INPUT = Number.MAX_VALUE;
const BEFORE_ANY_TIME = -Number.MAX_VALUE;

/**
 * Marks a partition once every subtask has published its files of it. Subtasks have no channel to each other, so each
 * reports its progress in a hidden file and then reads the others'. The last to report sees all.
 */
export class SuccessFiles {
  /** The partitions that this subtask has written to and not seen marked, with the time after which each is complete. */
  readonly #waiting = new Map<string, number>();
  readonly #stem: string;

  constructor(
    private readonly folder: string,
    private readonly settings: SuccessSettings,
    private readonly defaultPartitionName: string,
    private readonly task: TaskContext,
  ) {
    const operator = createHash('sha256').update(`${task.jobName}\n${task.operatorUid}`).digest('hex');
    this.#stem = `.progress-${operator.slice(0, 12)}-`;
  }

  /** Removes the reports of earlier runs, which may be ahead of the checkpoint that this one restores. */
  async start(): Promise<void> {
    const { subtaskIndex, parallelism } = this.task;
    for (const name of await readdir(this.folder)) {
      const isOwn =
        name.startsWith(this.#stem) &&
        Number.parseInt(name.slice(this.#stem.length), 10) % parallelism === subtaskIndex;
      if (isOwn) await rm(join(this.folder, name), { force: true });
    }
  }

  restore({ partitions }: Report): void {
    for (const { path, dueAt } of partitions)
      this.#waiting.set(path, Math.max(dueAt, this.#waiting.get(path) ?? dueAt));
  }

  /** The subtask writes to this partition. */
  note(path: string): void {
    if (!this.#waiting.has(path)) this.#waiting.set(path, this.#dueTimeOf(path));
  }

  /** The time that partitions go by, at a checkpoint with this watermark. */
  timeAt(watermark: number): number {
    if (watermark === Infinity) return END_OF_INPUT;
    return this.settings.partitionTime ? Math.max(watermark, BEFORE_ANY_TIME) : this.task.clock.now();
  }

  isComplete(path: string, time: number): boolean {
    this.note(path);
    return hasPassed(this.#waiting.get(path) as number, time);
  }

  get waiting(): Report['partitions'] {
    return Array.from(this.#waiting, ([path, dueAt]) => ({ path, dueAt }));
  }

  /** This subtask has published all that `own` covers. */
  async report(own: Report): Promise<void> {
    const reports = this.task.parallelism === 1 ? [own] : await this.#exchange(own);
    if (!reports) return;
    const time = Math.min(...reports.map((report) => report.time));
    const due = new Map<string, number>();
    for (const { path, dueAt } of reports.flatMap(({ partitions }) => partitions)) {
      due.set(path, Math.max(dueAt, due.get(path) ?? dueAt));
    }
    for (const [path, dueAt] of due) {
      if (!hasPassed(dueAt, time)) continue;
      await mkdir(join(this.folder, path), { recursive: true });
      await writeFile(join(this.folder, path, this.settings.name), '');
      this.#waiting.delete(path);
    }
    if (time === END_OF_INPUT) for (const file of this.#reportFiles()) await rm(file, { force: true });
  }

  #dueTimeOf(path: string): number {
    const { partitionTime, delayMs } = this.settings;
    if (path === '') return END_OF_INPUT;
    if (!partitionTime) return this.task.clock.now() + delayMs - 1;
    const time = partitionTime(partitionValuesIn(path, this.defaultPartitionName));
    // A partition without a time, such as that of NULL, is complete only at the end.
    if (Number.isNaN(time) || time === Infinity) return END_OF_INPUT;
    if (Number.isFinite(time)) return time + delayMs;
    throw new ConfigurationError(
      `successFile.partitionTime must give milliseconds, but gave ${show(time)} for ${path}.`,
    );
  }

  /** Every subtask's latest report; undefined until each has made one. */
  async #exchange({ time, partitions }: Report): Promise<Report[] | undefined> {
    const files = this.#reportFiles();
    const own = files[this.task.subtaskIndex];
    await writeFile(`${own}.new`, JSON.stringify({ time, partitions }));
    await rename(`${own}.new`, own);
    try {
      return await Promise.all(files.map(async (file) => JSON.parse(await readFile(file, 'utf8'))));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  #reportFiles(): string[] {
    const { parallelism } = this.task;
    return Array.from({ length: parallelism }, (_, i) => join(this.folder, `${this.#stem}${i}-of-${parallelism}`));
  }
}

function hasPassed(dueAt: number, time: number): boolean {
  return time > dueAt || time === END_OF_INPUT;
}
