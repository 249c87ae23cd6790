import type { Logger } from '../base/logger.js';
import type { Counter, JobMetrics, MetricGroup } from '../base/metrics.js';

const LATE = 'numLateRecordsDropped';

const LATE_ADVICE =
  'To keep late records, raise outOfOrderness in the watermark strategy, give a window allowedLateness(), or read them ' +
  'from sideOutputLateData(). autoWatermarkInterval moves the watermark as seldom as Flink does.';

const timeText = (time: number): string =>
  Math.abs(time) < 8.64e15 ? new Date(time).toISOString() : 'the end of time';

interface LateReporter {
  readonly name: string;
  readonly logger: Logger;
  readonly advice: string | undefined;
  watermark(): number;
}

/** An operator's metrics, which warn when it counts its first late record. Any operator or function may count them. */
export function warningOfLate(
  group: MetricGroup,
  { name, logger, advice = LATE_ADVICE, watermark }: LateReporter,
): MetricGroup {
  const watched = (counter: Counter): Counter => ({
    inc(amount = 1) {
      if (counter.count === 0 && amount > 0) {
        logger.warn(`"${name}" dropped a late record: the watermark had reached ${timeText(watermark())}. ${advice}`);
      }
      counter.inc(amount);
    },
    get count() {
      return counter.count;
    },
  });
  return {
    counter: (metric, labels) =>
      metric === LATE ? watched(group.counter(metric, labels)) : group.counter(metric, labels),
    gauge: (metric, read, labels) => group.gauge(metric, read, labels),
    histogram: (metric, labels) => group.histogram(metric, labels),
  };
}

/** When a job ends: how many late records each operator has dropped. */
export function reportLateRecords(metrics: JobMetrics, logger: Logger): void {
  const operators = new Set(
    metrics.samples().flatMap(({ name, value, operator }) => (name === LATE && value > 0 ? operator : [])),
  );
  for (const operator of operators) {
    const count = metrics.total(LATE, operator);
    logger.warn(`"${operator}" dropped ${count} late ${count === 1 ? 'record' : 'records'} in all.`);
  }
}
