import { ConfigurationError, show } from '../../base/errors.js';
import { checkChoice, checkOptionNames } from '../../base/options.js';
import { namedDialect } from '../log/dialects.js';
import type { LogDialect } from '../log/log-line.js';
import type { FieldName } from '../shape/field.js';
import { timestamp } from '../shape/kinds.js';
import type { DateOrder } from '../time/parse-time.js';
import { TrustedProxies } from './addresses.js';
import { type ClickDetail, DETAILS } from './roles.js';

/** The options of `clickLog()`. A field is given by its name, its dotted path, or its column number from 1. */
export interface ClickLogOptions<Extra extends string = never> {
  /** Who viewed. Several fields, such as `['ip', 'userAgent']`, are joined. Default: picked from the input. */
  readonly visitor?: FieldName | readonly FieldName[];
  /** What was viewed. Default: picked from the input. */
  readonly page?: FieldName;
  /** When. Several fields, such as a date and a time of day, are joined. Default: picked from the input. */
  readonly time?: FieldName | readonly FieldName[];
  /** The details to read wherever the input has them. A server's log always gives status, method and user agent. */
  readonly details?: readonly ClickDetail[];
  /** More fields to read as text, by their names in the record. A detail's name also works where the input has another. */
  readonly fields?: Readonly<Record<Extra, FieldName>>;
  /** A format's name, or nginx's `log_format` or Apache's `LogFormat` string. Default: told from the content. */
  readonly logFormat?: string;
  /** The proxies whose forwarded address counts: addresses, ranges, `private`, `all` or `none`. Default: `private`. */
  readonly trustProxy?: readonly string[];
  /** Keeps the query string and the fragment in a page. Default: false. */
  readonly keepQuery?: boolean;
  /** The zone of a time that names none. Default: `'UTC'`. */
  readonly zone?: string;
  /** How to read `01/02/2024`. Default: as the other dates at the start of the file show. */
  readonly dateOrder?: DateOrder;
  /** What errors and warnings call an option. An application gives the name of its own flag. */
  readonly nameOption?: (option: string) => string;
}

/** The options once they are checked. */
export interface ClickSettings {
  readonly visitor: readonly FieldName[] | undefined;
  readonly page: FieldName | undefined;
  readonly time: readonly FieldName[] | undefined;
  readonly details: readonly ClickDetail[];
  readonly fields: Readonly<Record<string, FieldName>>;
  /** What the input was declared to be. */
  readonly format: LogDialect | 'JSON' | 'table' | undefined;
  readonly proxies: TrustedProxies;
  readonly keepQuery: boolean;
  readonly zone: string;
  readonly dateOrder: DateOrder | undefined;
  nameOf(option: string): string;
}

const JSON_NAMES = ['json', 'caddy', 'traefik', 'cloudflare', 'gcp', 'logstash', 'ecs', 'segment', 'ga4'];
const TABLE_NAMES = ['csv', 'tsv', 'umami'];
const OWN_FIELDS = ['visitor', 'page', 'time', ...DETAILS];

function formatOf(logFormat: string): ClickSettings['format'] {
  if (typeof logFormat !== 'string')
    throw new ConfigurationError(`logFormat takes a string, but got ${show(logFormat)}.`);
  if (JSON_NAMES.includes(logFormat.toLowerCase())) return 'JSON';
  return TABLE_NAMES.includes(logFormat.toLowerCase())
    ? 'table'
    : namedDialect(logFormat, [...JSON_NAMES, ...TABLE_NAMES]);
}

function listOf(option: string, given: FieldName | readonly FieldName[] | undefined): FieldName[] | undefined {
  if (given === undefined) return undefined;
  const names = [given].flat();
  const isName = (name: FieldName): boolean =>
    typeof name === 'string' ? name !== '' : Number.isSafeInteger(name) && name >= 1;
  if (names.length > 0 && names.every(isName)) return names;
  throw new ConfigurationError(`${option} takes names, dotted paths or column numbers from 1, but got ${show(given)}.`);
}

export function settingsOf(options: ClickLogOptions<string>): ClickSettings {
  checkOptionNames('clickLog()', options, [
    ...['visitor', 'page', 'time', 'details', 'fields', 'logFormat'],
    ...['trustProxy', 'keepQuery', 'zone', 'dateOrder', 'nameOption'],
  ]);
  const { zone = 'UTC', dateOrder, fields = {}, nameOption: nameOf = (option) => `the option "${option}"` } = options;
  // It checks both.
  timestamp({ zone, dateOrder });
  for (const [name, field] of Object.entries(fields)) {
    listOf(`clickLog(): fields.${name}`, field);
    if (OWN_FIELDS.includes(name))
      throw new ConfigurationError(`clickLog(): a record has a field "${name}" of its own.`);
  }
  return {
    visitor: listOf(nameOf('visitor'), options.visitor),
    page: listOf(nameOf('page'), options.page)?.[0],
    time: listOf(nameOf('time'), options.time),
    details: (options.details ?? []).map((detail) => checkChoice('clickLog(): a detail', detail, DETAILS)),
    fields,
    format: options.logFormat === undefined ? undefined : formatOf(options.logFormat),
    proxies: new TrustedProxies([options.trustProxy ?? 'private'].flat(), nameOf('trustProxy')),
    keepQuery: options.keepQuery === true,
    zone,
    dateOrder,
    nameOf,
  };
}
