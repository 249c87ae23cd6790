import type { Logger } from '../base/logger.js';
import type { Counter, JobMetrics, MetricGroup } from '../base/metrics.js';
import type { JobPlan } from '../graph/stages.js';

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

/** The tags that a job reads, each with the name of an operator that it asks for it. */
export function sideOutputsOf({ stages }: JobPlan): Map<string, string> {
  const planned = stages.flatMap((stage) => stage.nodes);
  const names = new Map(planned.map(({ node, name }) => [node, name]));
  const edges = planned.flatMap(({ node }) => node.inputs.flat());
  return new Map(edges.flatMap(({ from, tag }) => (tag === undefined ? [] : [[tag, names.get(from) ?? from.name]])));
}

/** Warns, once for each tag, when an operator fills a side output that the job asks of another operator. */
export function warningOfUnread(
  name: string,
  sideOutputs: ReadonlyMap<string, string>,
  logger: Logger,
): (tag: string) => void {
  const unreported = new Map(sideOutputs);
  return (tag) => {
    const asked = unreported.get(tag);
    if (asked === undefined) return;
    unreported.delete(tag);
    logger.warn(
      `"${name}" sends records to the side output "${tag}", but the job asks "${asked}" for it, so they are dropped. ` +
        `Call getSideOutput() on the stream that "${name}" returns.`,
    );
  };
}
