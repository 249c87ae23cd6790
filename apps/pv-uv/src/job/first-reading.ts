// How version 0.1.0 read its input: fields by their names alone, and pages as they are spelt. A run that resumes one of
// its checkpoints reads on in the same way, or a visitor or a page would be counted under two names.
import { id, type Shape, shape, string, timestamp, urlPath } from '@millrace/core';
import type { FieldName, JobSettings } from './job-settings.js';
import { detailsOf, namedFields, type View } from './view.js';

/** The usual names, likeliest first. Those in one array are equally likely. Letter case and punctuation do not count. */
const PEOPLE = [
  ['userId', 'visitorId', 'visitor', 'uid', 'user.id', 'visitor.id'],
  'user',
  'userName',
  'distinctId',
  'anonymousId',
  'clientId',
  'deviceId',
  'cookieId',
  '用户ID',
  '用户',
  '访客',
];
const STAND_INS = ['sessionId', ['ip', 'clientIp', 'remoteAddr', 'ipAddress', 'remoteIp', 'remoteHost'], 'host'];
const PAGES = [
  'page',
  'page.path',
  'page.url',
  'pagePath',
  'pageUrl',
  'path',
  'pathname',
  ['url', 'uri'],
  'requestUri',
  'pageId',
  '页面',
];
const TIMES = [
  ['timestamp', 'ts'],
  'eventTime',
  'time',
  'dateTime',
  'timeIso8601',
  'timeLocal',
  'createdAt',
  'date',
  '时间',
];

const DETAILS: Readonly<Record<string, string[]>> = {
  referrer: ['referrer', 'referer', 'httpReferer'],
  userAgent: ['userAgent', 'httpUserAgent', 'agent'],
};

/**
 * A file tells at its start which names it has. A message cannot, and one from an anonymous visitor must not be
 * credited to its address, so messages get no stand-ins.
 */
export function firstViewShape(settings: JobSettings, of: 'file' | 'message'): Shape<View> {
  const { fields } = settings;
  const { page, dateOrder } = fields;
  // Several fields for either are newer, and with them its checkpoints are refused.
  const [visitor, time] = [fields.visitor, fields.time].map((names): FieldName | undefined => [names].flat()[0]);
  const zone = settings.windows.zone.id;
  const visitors = of === 'file' ? [...PEOPLE, ...STAND_INS] : PEOPLE;
  const dateOrderHint = 'Pass --date-order day-first or --date-order month-first.';
  return shape({
    visitor: id()
      .from(...(visitor === undefined ? visitors : [visitor]))
      .optional()
      .hint('Name it with --visitor.'),
    page: (fields.keepQuery ? string() : urlPath())
      .from(...(page === undefined ? PAGES : [page]))
      .optional()
      .hint('Name it with --page.'),
    time: timestamp({ zone, dateOrder, dateOrderHint })
      .from(...(time === undefined ? TIMES : [time]))
      .hint('Name it with --time.'),
    ...Object.fromEntries([
      ...namedFields(settings).map(({ name, flag, field }) => [
        name,
        string().from(field).optional().hint(`Check ${flag}.`),
      ]),
      ...detailsOf(settings).map((name) => [
        name,
        id()
          .from(...(DETAILS[name] ?? [name]))
          .optional(),
      ]),
    ]),
  }) as Shape<View>;
}
