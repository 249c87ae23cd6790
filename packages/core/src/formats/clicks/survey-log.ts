import { COMBINED } from '../log/combined.js';
import {
  ADDRESS,
  FIRST_EXTRA,
  FORWARDED_FOR,
  LogLine,
  METHOD,
  PATH,
  QUERY,
  REFERRER,
  SITE,
  STATUS,
  TIME,
  USER_AGENT,
} from '../log/log-line.js';
import { columnNames, type LogLayout, LogReader } from '../log/log-reader.js';
import { createReader } from '../shape/field-reader.js';
import { siteOf } from './page-key.js';
import { Column, columnNumberOf, type Fields, type Survey } from './survey.js';
import { isAddress, isHostName, isUrl, isUserAgent, type ValueTest } from './values.js';

function valuesOf({ dialect }: LogLayout, lines: readonly Buffer[], width: number): string[][] {
  const line = new LogLine(width);
  const values = Array.from({ length: width }, (): string[] => []);
  for (const text of lines) {
    line.begin(text);
    if (dialect.split(line, 0, text.length) !== undefined) continue;
    for (const [column, list] of values.entries()) {
      list.push(line.has(column) ? line.bytes.toString('utf8', line.starts[column], line.ends[column]) : '');
    }
  }
  return values;
}

/** An upstream's address has a port, and the server's own is always the same. */
const holdsClients = (column: Column): boolean =>
  column.distinct > 1 && column.holds((text) => isAddress(text) && !/[\d\]]:\d+$/.test(text.replace(/^.*:.*:.*$/, '')));

/** The columns of an access log. Those that an owner has added, or HAProxy has captured, are told by their values. */
export function surveyLog(layout: LogLayout, lines: readonly Buffer[]): Survey {
  const names = columnNames(layout.dialect);
  // Apache calls the client its "host". Everyone else means the site.
  if (layout.dialect !== COMBINED) {
    names[ADDRESS] = names[ADDRESS].filter((name) => name !== 'host');
    names[SITE].push('host');
  }
  const values = valuesOf(layout, lines, names.length);
  const columns = names.map((all, i) => new Column(all, i + 1, values[i], i === SITE ? siteOf : undefined));
  const unnamed = [
    columns[FORWARDED_FOR],
    ...columns.slice(FIRST_EXTRA).filter(({ name }) => /^(extra|capture)\d/.test(name)),
  ];
  const orUnnamed = (standard: number, test: ValueTest): Column =>
    (columns[standard].coverage === 0 && unnamed.find((column) => column.holds(test))) || columns[standard];
  const third = columns[FORWARDED_FOR];
  const forwarded = third.filled.some(isAddress)
    ? third
    : (unnamed.find(holdsClients) ?? (third.coverage === 0 ? third : undefined));

  const createLogReader = <T>(fields: Fields): LogReader<T> =>
    new LogReader(
      layout,
      Object.entries(fields).map(([name, { spec }]) => createReader(name, spec, { normalize: true })),
      Object.values(fields).map(columnNumberOf),
    );
  return {
    kind: 'log',
    columns,
    known: {
      address: columns[ADDRESS],
      forwarded,
      time: columns[TIME],
      page: columns[PATH],
      query: columns[QUERY],
      status: columns[STATUS],
      method: columns[METHOD],
      referrer: layout.dialect === COMBINED ? columns[REFERRER] : orUnnamed(REFERRER, isUrl),
      userAgent: orUnnamed(USER_AGENT, isUserAgent),
      site: orUnnamed(SITE, isHostName),
    },
    open: <T>(fields: Fields) => createLogReader<T>(fields).parser({}),
    createDecoder: createLogReader,
  };
}
