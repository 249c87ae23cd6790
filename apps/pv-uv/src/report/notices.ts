import type { JobMetrics, MetricSample } from '@millrace/core';
import { BLOOM_CAPACITY, visitorCounter } from '../job/count-views.js';
import type { JobSettings, Method } from '../job/job-settings.js';
import { LONGEST_PAGE_BYTES, OTHER_PAGE } from '../job/pages.js';
import { KIND_METRICS, type NotAPage } from '../job/request-kinds.js';
import type { Messages } from './messages.js';
import { counted, digits } from './text.js';

/** The metrics of the operators that count breakdowns, which see the same records again. */
const isOfBreakdown = ({ operator }: MetricSample): boolean => operator.startsWith('by ');

type Notice = readonly [count: string | ((metrics: JobMetrics) => number), describe: (count: number) => string];

const sumOf = (metrics: JobMetrics, name: string, isWanted: (sample: MetricSample) => boolean): number =>
  metrics.samples().reduce((sum, sample) => sum + (sample.name === name && isWanted(sample) ? sample.value : 0), 0);

/** The rejected lines that were meant to be records. */
export const brokenRecords = (metrics: Pick<JobMetrics, 'total'>): number =>
  Math.max(0, metrics.total('numRecordsRejected') - metrics.total('linesNotRequests'));

function noticesOf({ maxPages }: JobSettings, rejectsFile: string | undefined): Notice[] {
  const kept = rejectsFile === undefined ? 'Keep them with --rejects FILE.' : `They are in ${rejectsFile}.`;
  const remedy = 'If they are whole, --log-format, --time, --date-order or --encoding may read them.';
  return [
    [brokenRecords, (n) => `Skipped ${counted(n, 'broken record')}. ${kept} ${remedy}`],
    [
      'linesNotRequests',
      (n) =>
        `Passed over ${counted(n, 'line')} of other messages. ${kept} If they are requests, --log-format may read them.`,
    ],
    [
      'viewsWithoutVisitor',
      (n) => `${counted(n, 'view')} had no visitor, and counted toward PV but not UV. --visitor names another field.`,
    ],
    ['valuesNotNumbers', (n) => `Left out ${counted(n, 'record')} in which --where found no number to compare.`],
    ['kafkaOffsetsLost', (n) => `Kafka had deleted up to ${counted(n, 'message')} before they were read.`],
    [
      'numLateRecordsDropped',
      (n) => `Left out ${counted(n, 'late record')}, whose window had closed. Allow more with --out-of-order.`,
    ],
    ['numRecordsAhead', (n) => `Left out ${counted(n, 'record')} dated in the future. Allow more with --max-ahead.`],
    [
      (metrics) => sumOf(metrics, 'numRecordsOverMaxKeys', (sample) => !isOfBreakdown(sample)),
      (n) =>
        `A window has over ${counted(maxPages, 'page')}, so ${counted(n, 'view')} counted as "${OTHER_PAGE}". Allow more with --max-pages.`,
    ],
    [
      (metrics) => sumOf(metrics, 'numRecordsOverMaxKeys', isOfBreakdown),
      (n) =>
        `A window has over ${digits(maxPages)} values for --by, so ${counted(n, 'view')} counted as "${OTHER_PAGE}". Allow more with --max-pages.`,
    ],
    [
      'pagesTooLong',
      (n) =>
        `${counted(n, 'view')} of pages longer than ${digits(LONGEST_PAGE_BYTES)} bytes counted as "${OTHER_PAGE}".`,
    ],
    ['windowsTooOldToStore', (n) => `Did not store ${counted(n, 'window')} that ended longer ago than --retain.`],
  ];
}

/** Tells of whatever was not counted as usual. Each call mentions only the counts that have risen since the last. */
export function noticeTeller(
  settings: JobSettings,
  rejectsFile: string | undefined,
  messages: Messages,
): (metrics: JobMetrics) => void {
  const notices = noticesOf(settings, rejectsFile);
  const told = notices.map(() => 0);
  return (metrics) => {
    for (const [i, [measure, describe]] of notices.entries()) {
      const count = typeof measure === 'string' ? metrics.total(measure) : measure(metrics);
      if (count > told[i]) messages.warn(describe(count));
      told[i] = Math.max(told[i], count);
    }
  };
}

const NOUNS: Readonly<Record<NotAPage, (count: number) => string>> = {
  static: (n) => counted(n, 'static file'),
  error: (n) => counted(n, 'error'),
  redirect: (n) => counted(n, 'redirect'),
  bot: (n) => `${counted(n, 'request')} by bots`,
  other: (n) => `${counted(n, 'other request')}, such as HEAD`,
};

/** How many of the selected requests are of each kind that is no page. */
export function countsByKind(metrics: Pick<JobMetrics, 'total'>): Record<NotAPage, number> {
  const entries = Object.entries(KIND_METRICS).map(([kind, metric]) => [kind, metrics.total(metric)]);
  return Object.fromEntries(entries);
}

export function summarise(metrics: JobMetrics, { fields, count }: JobSettings, elapsedMs: number): string {
  const [read, kept] = ['input', 'select'].map((operator) => metrics.total('numRecordsOut', operator));
  const kinds = Object.entries(countsByKind(metrics)) as [NotAPage, number][];
  const notPages = kinds.reduce((sum, [, n]) => sum + n, 0);
  const matched = count === 'pages' ? kept + notPages : kept;
  const isFiltered = fields.where.length + fields.conditions.length > 0;
  const share = isFiltered ? `, of which ${matched === 0 ? 'none' : digits(matched)} matched --where` : '';
  const lines = [`Read ${counted(read, 'record')} in ${(elapsedMs / 1000).toFixed(1)} s${share}.`];
  const parts = kinds.filter(([kind, n]) => n > 0 || kind !== 'other').map(([kind, n]) => NOUNS[kind](n));
  const list = `${parts.slice(0, -1).join(', ')} and ${parts.at(-1)}`;
  if (count === 'pages') lines.push(`Counted ${counted(kept, 'page view')}. Left out ${list}.`);
  else if (notPages > 0) {
    lines.push(
      `This counts every request. ${digits(kept - notPages)} of the ${digits(kept)} are pages that people got; ` +
        `the rest are ${list}. To count only those pages, add --count pages.`,
    );
  }
  if (matched === 0 && read > 0 && fields.where.some(({ field }) => field === 'host')) {
    lines.push('In an Apache or nginx log, "host" is the client. To pick one site, use --where site=NAME.');
  }
  return lines.join('\n');
}

/** What an estimating method says of its error. */
export function describeError(method: Method): string | undefined {
  const { standardError } = visitorCounter(method);
  if (standardError === undefined) return undefined;
  const percent = (share: number): string => `${(share * 100).toPrecision(2)}%`;
  const range = method === 'bloom' ? `, up to ${digits(BLOOM_CAPACITY)} visitors in a window` : '';
  return `UV is an estimate (${method}): the standard error is ${percent(standardError)}, and 99% of results are within ${percent(3 * standardError)}${range}.`;
}
