import { isDigit, ZERO } from '../bytes.js';
import { createField, type Field, type FieldName, type FieldSpec } from '../shape/field.js';
import { createReader } from '../shape/field-reader.js';
import { custom, id, NO_VALUE, string, timestamp, urlPath } from '../shape/kinds.js';
import { inferDateOrder } from '../time/date-order.js';
import { siteOf } from './page-key.js';
import type { ClickDetail } from './roles.js';
import type { ClickSettings } from './settings.js';

/** Where a value comes from. */
export interface Origin {
  /** The groups of names that the field answers to. */
  readonly names: readonly (FieldName | readonly FieldName[])[];
  readonly extract?: ((text: string) => string | undefined) | undefined;
}

/** A field, and the fields whose values it joins. */
export interface Joined {
  readonly field: Field<unknown>;
  readonly parts?: readonly Field<unknown>[];
  readonly combine?: (...values: never[]) => unknown;
}

const changed = <V>({ spec }: Field<V>, change: Partial<FieldSpec>): Field<V> => createField({ ...spec, ...change });

/** The text as it stands. */
export function textField({ names, extract }: Origin): Field<string | undefined> {
  return (extract ? custom(extract) : string()).from(...names).optional();
}

/** Text in which `-` and the like mean no value, also in JSON. */
export function valueField({ names, extract = (text) => text }: Origin): Field<string | undefined> {
  return custom((text) => (NO_VALUE.has(text) ? undefined : extract(text)))
    .from(...names)
    .optional();
}

/** An id. `hasStandIns` says that the input writes `-` or the like for none, which a JSON string otherwise never means. */
export function idField(origin: Origin, hasStandIns: boolean): Field<string | undefined> {
  return hasStandIns || origin.extract
    ? valueField(origin)
    : id()
        .from(...origin.names)
        .optional();
}

const STATUSES = Array.from({ length: 1000 }, (_, code) => String(code).padStart(3, '0'));
const GET = Buffer.from('GET');

/** Nearly every status is three digits and nearly every method `GET`, which then need no look-up. */
const QUICK_READERS: Readonly<Partial<Record<ClickDetail, FieldSpec['quick']>>> = {
  status(bytes, start, end) {
    if (end - start !== 3 || !isDigit(bytes[start]) || !isDigit(bytes[start + 1]) || !isDigit(bytes[start + 2]))
      return undefined;
    return STATUSES[(bytes[start] - ZERO) * 100 + (bytes[start + 1] - ZERO) * 10 + bytes[start + 2] - ZERO];
  },
  method(bytes, start, end) {
    const isGet =
      end - start === 3 && bytes[start] === GET[0] && bytes[start + 1] === GET[1] && bytes[start + 2] === GET[2];
    return isGet ? 'GET' : undefined;
  },
};

/** One of a view's details. */
export function detailField(detail: ClickDetail, origin: Origin, hasStandIns: boolean): Field<string | undefined> {
  const field = idField(detail === 'site' ? { ...origin, extract: siteOf } : origin, hasStandIns);
  return origin.extract ? field : changed(field, { quick: QUICK_READERS[detail] });
}

/** A page, of which `rewrite` makes the key. */
export function pageField(
  { names, extract }: Origin,
  rewrite: (page: string) => string,
  keepQuery: boolean,
): Field<string> {
  const { convert } = urlPath().spec;
  const cut = (text: string): string => (keepQuery ? text : (convert(text, 'string') as string));
  if (!extract && !keepQuery) {
    return changed(urlPath(), { rewrite, convert: (text) => rewrite(cut(text)) }).from(...names);
  }
  return custom((text) => {
    const page = extract ? extract(text) : text;
    return page === undefined ? undefined : rewrite(cut(page));
  }).from(...names);
}

/** A record that lacks the field is rejected for `reason`. */
export const required = <V>(field: Field<V>, reason: string): Field<V> => changed(field, { absence: reason });

/** A time, in one value or in several. `samples` are its first values, where they have to settle the order of a date. */
export function timeField(
  origins: readonly Origin[],
  samples: readonly string[],
  zone: string,
  settings: ClickSettings,
): Joined {
  const option = settings.nameOf('dateOrder');
  const dateOrderHint = `Pass ${option} day-first or ${option} month-first.`;
  const open = timestamp({ zone, dateOrder: settings.dateOrder, dateOrderHint });
  const dateOrder = settings.dateOrder ?? inferDateOrder(samples, open.spec.time);
  const time = timestamp({ zone, dateOrder, dateOrderHint }).hint(`Name it with ${settings.nameOf('time')}.`);
  if (origins.length === 1 && !origins[0].extract) return { field: time.from(...origins[0].names) };

  const reader = createReader('time', time.spec, { normalize: false });
  const noView = new DataView(new ArrayBuffer(0));
  const [first, ...parts] = origins.map(textField);
  const combine = (...values: (string | undefined)[]): unknown => {
    const bytes = Buffer.from(values.join(' ').trim());
    return reader.fromBytes(bytes, noView, 0, bytes.length, 'cell');
  };
  return { field: first, parts, combine };
}

/** Joins several values into one visitor. With none of them there is no visitor. */
export function allOf([first, ...others]: readonly Joined[]): Joined {
  if (others.length === 0) return first;
  const members = [first, ...others];
  const [field, ...parts] = members.flatMap((it) => [it.field, ...(it.parts ?? [])]);
  const combine = (...values: never[]): string | undefined => {
    let at = 0;
    const texts = members.map(({ parts: own = [], combine: join }) => {
      const taken = values.slice(at, at + own.length + 1);
      at += taken.length;
      return join ? join(...taken) : taken[0];
    });
    return texts.every((text) => text === undefined) ? undefined : texts.join('\t');
  };
  return { field, parts, combine };
}

/** The fields of a shape, among them the parts that its records join. */
export function shapeFields(joined: Readonly<Record<string, Joined>>): Record<string, Field<unknown>> {
  return Object.fromEntries(
    Object.entries(joined).flatMap(([name, { field, parts = [], combine }]) => {
      const names = parts.map((_, i) => `${name} part ${i + 2}`);
      const own = combine ? changed(field, { join: { parts: names, combine } }) : field;
      return [[name, own] as const, ...parts.map((part, i) => [names[i], part] as const)];
    }),
  );
}
