import type { Logger, MetricSample } from '@millrace/core';

export interface LogLine {
  readonly level: keyof Logger;
  readonly message: string;
}

/** What one attempt of a subtask has counted so far. Each report replaces the one before. */
export interface MetricsReport {
  readonly attempt: number;
  readonly samples: readonly MetricSample[];
  /** The latest of what it has told its logger. */
  readonly logs: readonly LogLine[];
  /** How many lines it has logged in all. */
  readonly logCount: number;
}

/** JSON has no infinities, so they travel as text, which Java reads as numbers too. */
export function encodeReport(report: MetricsReport): Uint8Array {
  const spellOut = (_key: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
  return Buffer.from(JSON.stringify(report, spellOut));
}

export function decodeReport(json: string): MetricsReport {
  const { samples, ...rest }: MetricsReport = JSON.parse(json);
  return {
    ...rest,
    samples: samples.map(({ value, buckets, ...identity }) => ({
      ...identity,
      value: Number(value),
      ...(buckets && { buckets: buckets.map(({ bound, count }) => ({ bound: Number(bound), count })) }),
    })),
  };
}
