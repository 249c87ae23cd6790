import type { Counter, RejectedRecord, TaskContext } from '@millrace/core';
import { messageOf } from '@millrace/core/internal';

const countOf = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** What one subtask of a scan could not read. It warns at the first row and field, and gives the counts at the end. */
export class SkippedInput {
  readonly #table: string;
  readonly #warnings = new Set<string>();
  readonly #fieldsByColumn = new Map<string, number>();
  #rows = 0;
  #task: TaskContext | undefined;
  #fieldCounter: Counter | undefined;

  constructor(table: string) {
    this.#table = table;
  }

  open(task: TaskContext): void {
    this.#task = task;
    this.#fieldCounter = undefined;
  }

  skipRows(rejected: readonly RejectedRecord[]): void {
    if (this.#rows === 0 && rejected.length > 0) {
      const [{ place, reason }] = rejected;
      this.warn(`Skipping a row that cannot be read, at ${place}. ${reason} Further ones are only counted.`);
    }
    this.#rows += rejected.length;
  }

  skipField(column: string, error: unknown): void {
    const count = this.#fieldsByColumn.get(column) ?? 0;
    if (count === 0)
      this.warn(`Reading a field of ${column} as NULL. ${messageOf(error)} Further ones are only counted.`);
    this.#fieldsByColumn.set(column, count + 1);
    this.#fieldCounter ??= this.#task?.metrics.counter('numFieldsSkipped');
    this.#fieldCounter?.inc();
  }

  warn(message: string): void {
    if (this.#warnings.has(message)) return;
    this.#warnings.add(message);
    this.#task?.logger.warn(`Table ${this.#table}: ${message}`);
  }

  /** Reports the counts, and starts anew, as a restart reads the same input again. */
  close(): void {
    const columns = [...this.#fieldsByColumn];
    const fields = columns.reduce((total, [, count]) => total + count, 0);
    if (this.#task && this.#rows + fields > 0) {
      const { subtaskIndex, parallelism } = this.#task;
      const who = parallelism > 1 ? `Subtask ${subtaskIndex + 1} of ${parallelism} skipped` : 'Skipped';
      const details = columns.map(([column, count]) => `${count} in ${column}`).join(', ');
      this.warn(
        `${who} ${countOf(this.#rows, 'row')} and ${countOf(fields, 'field')}${details && ` (${details})`} as ` +
          'unreadable. Without ignore-parse-errors, the first fails the job instead.',
      );
    }
    this.#rows = 0;
    this.#fieldsByColumn.clear();
    this.#warnings.clear();
  }
}
