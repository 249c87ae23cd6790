import { type Click, type ClickDetail, clickLog, type FileFormat, type RecordFormat } from '@millrace/core';
import { detailOf } from './breakdowns.js';
import { isOnTime } from './conditions.js';
import type { FieldName, Fields, JobSettings } from './job-settings.js';

/** One page view. The fields that flags name are `where0`, `condition0`, `by0` and so on. */
export interface View extends Click {
  readonly [field: string]: unknown;
}

/** A field that a flag names, and its name in a view. */
export interface NamedField {
  readonly name: string;
  readonly flag: '--where' | '--by';
  readonly field: FieldName;
}

/** The fields that are read besides the visitor, the page, the time and the details. */
export function namedFields({ fields, by }: Pick<JobSettings, 'fields' | 'by'>): NamedField[] {
  const ownName = (name: string): FieldName => (/^\d+$/.test(name) ? Number(name) : name === 'system' ? 'os' : name);
  return [
    ...fields.where.map(({ field }, i): NamedField => ({ name: `where${i}`, flag: '--where', field })),
    ...fields.conditions.flatMap((it, i): NamedField[] =>
      isOnTime(it) ? [] : [{ name: `condition${i}`, flag: '--where', field: it.field }],
    ),
    ...by.flatMap((name, i): NamedField[] =>
      name === 'referrer' ? [] : [{ name: `by${i}`, flag: '--by', field: ownName(name) }],
    ),
  ];
}

export function detailsOf({ count, by }: Pick<JobSettings, 'count' | 'by'>): ClickDetail[] {
  const forPages: ClickDetail[] = count === 'pages' ? ['status', 'method', 'userAgent'] : [];
  return [...new Set([...forPages, ...by.flatMap((name) => detailOf(name) ?? [])])];
}

const flagOf = (option: string): string => `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

/** Throws if the log format or the proxies cannot be understood. */
export function checkFields({ logFormat, trustProxy }: Fields): void {
  clickLog({ logFormat, trustProxy, nameOption: flagOf });
}

export function viewFormat(settings: JobSettings): RecordFormat<View> & FileFormat<View> {
  const { visitor, page, time, dateOrder, keepQuery, logFormat, trustProxy } = settings.fields;
  return clickLog({
    ...{ visitor, page, time, dateOrder, keepQuery, logFormat, trustProxy },
    zone: settings.windows.zone.id,
    details: detailsOf(settings),
    fields: Object.fromEntries(namedFields(settings).map(({ name, field }) => [name, field])),
    nameOption: flagOf,
  }) as RecordFormat<View> & FileFormat<View>;
}
