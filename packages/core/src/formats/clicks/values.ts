import { TimeZone } from '../../base/time-zone.js';
import { isAmbiguous } from '../errors.js';
import { parseTime } from '../time/parse-time.js';
import { addressesIn } from './addresses.js';

/** Says whether a value has a certain form. */
export type ValueTest = (text: string) => boolean;

const YEAR_1990 = Date.UTC(1990, 0);
const MAX_EXAMINED = 500;

const matches =
  (pattern: RegExp): ValueTest =>
  (text) =>
    pattern.test(text.slice(0, MAX_EXAMINED));

export const isAddress: ValueTest = (text) => addressesIn(text.slice(0, MAX_EXAMINED)).length > 0;
export const isUrl = matches(/^https?:\/\//i);
export const isRequestLine = matches(/^[A-Z]{3,12} +(?:\/|https?:\/\/|\* )/);
export const isPage: ValueTest = (text) => text.startsWith('/') || isUrl(text) || isRequestLine(text);
/** What Logstash and Fluent Bit put in `path`. */
export const isLogFile = matches(/^\/var\/log\/|^[A-Za-z]:[\\/]|[._]log(?:[.-][\d-]+)?(?:\.gz)?$/);
export const isStatus = matches(/^(?:[1-5]\d\d|0|000)$/);
export const isMethod = matches(/^(?:GET|POST|HEAD|PUT|DELETE|OPTIONS|PATCH|CONNECT|PROPFIND)$/);
export const isUserAgent = matches(/^(?:Mozilla|Opera|curl|Wget|okhttp|Dalvik|Go-http-client|python-\w+)\/\d/);
export const isHostName = matches(/^(?:[a-z\d-]+\.)+[a-z]{2,}(?::\d+)?$/i);
export const isClock = matches(
  /^\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?(?: ?(?:Z|UTC|[+-]\d\d:?\d\d))?\]?$/i,
);
export const isOffset = matches(/^[+-](?:0\d|1[0-4]):?[0134][05]\]?$/);
/** What stands for "nobody in particular" where an id should be. */
export const isPlaceholder = matches(/^(?:-?[01]|anon(?:ymous)?|guest|unknown|none|undefined|\(.*\)|0[0-]+)$/i);

/** Whether the text is a time since 1990. Durations and counts read as earlier ones. */
export const isTime: ValueTest = (text) => {
  if (!/\d/.test(text) || isClock(text)) return false;
  try {
    return parseTime(text, true, { zone: TimeZone.of('UTC'), dateOrder: undefined, dateOrderHint: '' }) >= YEAR_1990;
  } catch (error) {
    return isAmbiguous(error);
  }
};

/** Of a time: whether it has no time of day. */
export const isDateOnly = matches(/^(?:(?:19|20)\d{6}|\d{5}|(?=.*\d\D+\d)[^:]*)$/);
