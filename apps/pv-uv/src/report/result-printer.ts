import { RichSinkFunction } from '@millrace/core';
import { isBreakdown, type Total } from '../job/total.js';
import type { Messages } from './messages.js';
import { csvCell, digits } from './text.js';

export type OutputFormat = 'table' | 'json' | 'csv';

/** With `--by`, CSV has two more columns. */
const LINES: Record<OutputFormat, (total: Total, hasBreakdowns: boolean) => string> = {
  json: (total) => {
    const { window, page, pv, uv } = total;
    return JSON.stringify(
      isBreakdown(total) ? { window, by: total.by, value: page, pv, uv } : { window, page, pv, uv },
    );
  },
  csv: (total, hasBreakdowns) => {
    const { window, page, pv, uv } = total;
    if (isBreakdown(total)) return `${window},,${pv},${uv},${csvCell(total.by)},${csvCell(total.page)}`;
    return `${window},${csvCell(page ?? '')},${pv},${uv}${hasBreakdowns ? ',,' : ''}`;
  },
  table: ({ window, pv, uv, final }) => `${window}  PV ${digits(pv)}  UV ${digits(uv)}${final ? '  final' : ''}`,
};

export interface PrinterOptions {
  readonly format: OutputFormat;
  readonly by: readonly string[];
  /** If so, a run that fails prints nothing. */
  readonly waitsForEnd: boolean;
}

/** By window; in each the site, then the pages from the most viewed, and then each breakdown. */
function inReadingOrder(a: Total, b: Total, by: readonly string[]): number {
  const place = (total: Total): number => (isBreakdown(total) ? 2 + by.indexOf(total.by) : total.page === null ? 0 : 1);
  if (a.start !== b.start || place(a) !== place(b)) return a.start - b.start || place(a) - place(b);
  return a.page === b.page ? 0 : b.pv - a.pv || ((a.page ?? '') < (b.page ?? '') ? -1 : 1);
}

/** Prints final results as JSON or CSV, or else a line for each of the site's totals. What comes together is sorted. */
export class ResultPrinter extends RichSinkFunction<Total> {
  readonly #format: OutputFormat;
  readonly #by: readonly string[];
  readonly #waitsForEnd: boolean;
  readonly #messages: Messages;
  #needsHeader: boolean;
  #waiting: Total[] = [];

  constructor({ format, by, waitsForEnd }: PrinterOptions, messages: Messages) {
    super();
    this.#format = format;
    this.#by = by;
    this.#waitsForEnd = waitsForEnd;
    this.#messages = messages;
    this.#needsHeader = format === 'csv';
  }

  override open(): void {
    this.#waiting = [];
  }

  invoke(total: Total): void {
    if (this.#format === 'table' ? total.page !== null : !total.final) return;
    if (this.#waiting.push(total) === 1 && !this.#waitsForEnd) setImmediate(() => this.#print());
  }

  /** A restored run will not emit again what this checkpoint covers. */
  snapshotState(): void {
    if (this.#waiting.length > 0) this.#print();
  }

  override finish(): void {
    this.#print();
  }

  #print(): void {
    const totals = this.#waiting.sort((a, b) => inReadingOrder(a, b, this.#by));
    const hasBreakdowns = this.#by.length > 0;
    this.#waiting = [];
    this.#messages.clearStatus();
    if (this.#needsHeader) process.stdout.write(`window,page,pv,uv${hasBreakdowns ? ',by,value' : ''}\n`);
    this.#needsHeader = false;
    for (let from = 0; from < totals.length; from += 1000) {
      process.stdout.write(
        `${totals
          .slice(from, from + 1000)
          .map((total) => LINES[this.#format](total, hasBreakdowns))
          .join('\n')}\n`,
      );
    }
  }
}
