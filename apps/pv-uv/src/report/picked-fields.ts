import { ConfigurationError, type FileReport, type TaskContext } from '@millrace/core';
import { detailOf } from '../job/breakdowns.js';
import type { JobSettings } from '../job/job-settings.js';
import { namedFields } from '../job/view.js';
import { shorten } from './text.js';

const READING = /^Reading .* as (.*)$/s;
const LISTED_FIELDS = 30;

/** If the message tells how a file is read, that way of reading. */
export const wayOfReading = (message: string): string | undefined => READING.exec(message)?.[1];

function listFields(columns: readonly string[] | undefined): string {
  if (!columns?.length) return '';
  const listed = columns.slice(0, LISTED_FIELDS).map((name) => shorten(name, 40));
  return ` It has: ${listed.join(', ')}${columns.length > LISTED_FIELDS ? ' and more' : ''}.`;
}

/** What `--count pages` and the built-in breakdowns need, and the file lacks. */
function lackingDetails({ count, by }: JobSettings, { file, fields }: FileReport): string[] {
  const lacks = by.flatMap((name, i) => {
    const detail = detailOf(name);
    if (detail === undefined || (fields[detail] ?? fields[`by${i}`]) !== undefined) return [];
    return [
      `${file} has no ${detail === 'referrer' ? detail : 'user agent'} in its first records, which --by ${name} needs.`,
    ];
  });
  if (count !== 'pages') return lacks;
  const untold = [
    fields.status === undefined && 'errors and redirects',
    fields.userAgent === undefined && 'bots',
  ].filter(Boolean);
  return untold.length > 0
    ? [...lacks, `${file} has no field to tell ${untold.join(' or ')} by, so --count pages counts them.`]
    : lacks;
}

/** Exports that hold other events beside page views, and the condition that picks the views. */
const VIEW_CONDITIONS = [
  { producer: '(GA4)', telltale: 'event_name', condition: 'event_name=page_view' },
  { producer: '(Umami)', telltale: 'event_type', condition: 'event_type=1' },
  { producer: '(Segment)', telltale: 'event', condition: 'type=page' },
];

function otherEvents({ fields }: JobSettings, { file, format, columns = [] }: FileReport): string[] {
  if (fields.where.length + fields.conditions.length > 0) return [];
  return VIEW_CONDITIONS.filter(
    ({ producer, telltale }) => format.endsWith(producer) && columns.includes(telltale),
  ).map(
    ({ condition }) => `Every event in ${file} counts as a view. To count only page views, add --where ${condition}.`,
  );
}

/** Logs how files are read, once for each way. It refuses a table that lacks a column which a flag names. */
export function reportPickedFields(settings: JobSettings): (report: FileReport, task: TaskContext) => void {
  const named = [
    ...(['visitor', 'page'] as const).map((name) => ({ name, flag: `--${name}`, field: settings.fields[name] })),
    ...namedFields(settings).filter(
      ({ name, flag }) => flag !== '--by' || !detailOf(settings.by[Number(name.slice(2))]),
    ),
  ].filter(({ field }) => field !== undefined);
  const said = new Set<string>();
  return (report, { logger }) => {
    const { file, format, encoding, gzip, fields, columns, notes = [] } = report;
    // Each line of such a file is judged alone, so there is nothing to tell beforehand.
    if (!('time' in fields)) return logger.info(`Reading ${file} as ${format}, line by line.`);
    const picked = ['visitor', 'page', 'time'].map((name) => `${name} = ${fields[name] ?? '(none)'}`).join(', ');
    const how = `${format}${gzip ? ', gzipped' : ''}, ${encoding}: ${picked}`;
    const missing = named.find(({ name }) => fields[name] === undefined);
    const lack = missing && `${file} has no field "${missing.field}", which ${missing.flag} names`;
    // A record further on may have what the first ones lack.
    if (lack && !/json/i.test(format) && missing.field !== 'site') {
      throw new ConfigurationError(`${lack}. Check its spelling, or give the column's number.${listFields(columns)}`);
    }
    const way = `${how} ${missing?.name} ${notes.length}`;
    if (said.has(way)) return;
    said.add(way);
    logger.info(`Reading ${file} as ${how}`);
    if (lack) logger.warn(`${lack}, in its first records.${listFields(columns)}`);
    else if (fields.visitor === undefined)
      logger.warn(`Found no visitor in ${file}. Name the field with --visitor.${listFields(columns)}`);
    for (const note of notes) logger.warn(`${file}: ${note}`);
    for (const note of [...lackingDetails(settings, report), ...otherEvents(settings, report)]) logger.warn(note);
  };
}
