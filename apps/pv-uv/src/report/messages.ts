import type { Logger } from '@millrace/core';
import { wayOfReading } from './picked-fields.js';
import { printable } from './text.js';

/** All that the application says about a run. It goes to standard error, so that standard output holds only results. */
export class Messages {
  /** For the job. Of its routine notes only those on how files are read are passed on, and each way once. */
  readonly logger: Logger = { info: (message) => this.#note(message), warn: (message) => this.warn(message) };
  readonly #ways = new Set<string>();
  #hasStatus = false;

  say(message: string): void {
    this.clearStatus();
    process.stderr.write(`${printable(message, true)}\n`);
  }

  warn(message: string): void {
    this.say(`warning: ${message}`);
  }

  /** A line on a terminal that the next one replaces. */
  status(line: string): void {
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.#hasStatus = true;
  }

  clearStatus(): void {
    if (this.#hasStatus) process.stderr.write('\r\x1b[K');
    this.#hasStatus = false;
  }

  #note(message: string): void {
    const way = wayOfReading(message);
    if (way === undefined || this.#ways.has(way)) return;
    this.#ways.add(way);
    this.say(message);
  }
}
