import { QUOTE, SPACE } from '../bytes.js';
import {
  BYTES,
  FIRST_EXTRA,
  FORWARDED_FOR,
  find,
  type LogDialect,
  METHOD,
  PATH,
  SITE,
  STATUS,
  TIME,
} from './log-line.js';

const EXTRA_COLUMNS = ['at', 'code', 'desc', 'request_id', 'dyno', 'connect', 'service'];
const STANDARD_COLUMNS = [
  ['method', METHOD],
  ['path', PATH],
  ['host', SITE],
  ['fwd', FORWARDED_FOR],
  ['status', STATUS],
  ['bytes', BYTES],
] as const;
const COLUMNS = new Map<string, number>([
  ...STANDARD_COLUMNS,
  ...EXTRA_COLUMNS.map((name, i) => [name, FIRST_EXTRA + i] as const),
]);

/** As `heroku logs` prints it, and as drains deliver it. The time is in the prefix alone. */
export const HEROKU_PREFIX =
  /^((?:\S+ ){0,2}?)(\d{4}-\d\d-\d\dT\S+) (?:\S+ ){0,2}?heroku(?:\[router\]:|\/router:?| router - -| router -) +(?=at=)/;

const EQUALS = 61;
const MAX_PREFIX_BYTES = 200;

/** The lines of Heroku's router: `name=value` pairs after a prefix. */
export const HEROKU: LogDialect = {
  name: 'Heroku router log',
  extraColumns: EXTRA_COLUMNS,
  aliases: STANDARD_COLUMNS,
  isShared: true,
  split(line, start, end) {
    const { bytes } = line;
    const text = bytes.toString('latin1', start, end);
    const prefix = HEROKU_PREFIX.exec(text.slice(0, MAX_PREFIX_BYTES));
    if (!prefix) return 'a time and "heroku[router]" at its start';
    const time = start + prefix[1].length;
    line.set(TIME, time, time + prefix[2].length);
    for (let at = start + prefix[0].length; at < end; ) {
      const wordEnd = find(bytes, SPACE, at, end);
      const equals = find(bytes, EQUALS, at, wordEnd);
      const isQuoted = equals + 1 < wordEnd && bytes[equals + 1] === QUOTE;
      const valueEnd = isQuoted ? find(bytes, QUOTE, equals + 2, end) : wordEnd;
      const column = equals < wordEnd ? COLUMNS.get(text.slice(at - start, equals - start)) : undefined;
      if (column !== undefined) line.set(column, equals + (isQuoted ? 2 : 1), valueEnd);
      at = valueEnd + (isQuoted ? 2 : 1);
    }
    return line.has(PATH) && line.has(STATUS) ? undefined : 'a path and a status';
  },
};
