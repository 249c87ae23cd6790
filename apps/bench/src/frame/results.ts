import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { Figures, Target } from './suite.js';

/** What is kept of one comparison. */
export interface Result {
  readonly title: string;
  readonly machine: string;
  readonly targets: readonly Target[];
  /** The figures of each run, by contender. */
  readonly runs: Readonly<Record<string, readonly Figures[]>>;
}

/** By suite. */
export type Results = Record<string, Result[]>;

export function readResults(file: string): Results {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch (cause) {
    throw new Error(`Cannot read results from ${file}: ${(cause as Error).message}`, { cause });
  }
}

/** Replaces what the file has of this suite, and keeps the others'. */
export function saveResults(file: string, suite: string, results: Result[]): void {
  const all = { ...(existsSync(file) ? readResults(file) : {}), [suite]: results };
  const rounded = (_: string, value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(5)) : value);
  writeFileSync(file, `${JSON.stringify(all, rounded, 2)}\n`);
}
