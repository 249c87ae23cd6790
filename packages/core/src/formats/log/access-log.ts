import { ConfigurationError, messageOf } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import type { FileFormat, FileParser } from '../file-format.js';
import { recogniseLog } from '../recognise.js';
import type { RecordDecoder, RecordFormat } from '../record-format.js';
import { createReader } from '../shape/field-reader.js';
import { id, number, string, timestamp } from '../shape/kinds.js';
import { FieldNames, likeliest } from '../shape/names.js';
import { checkShape, type Shape, shape } from '../shape/shape.js';
import { COMBINED } from './combined.js';
import { namedDialect } from './dialects.js';
import { columnNames, type LogLayout, LogReader } from './log-reader.js';

/** The options of `accessLog()`. */
export interface AccessLogOptions {
  /** A format's name, or nginx's `log_format` or Apache's `LogFormat` string. Default: told from the lines. */
  readonly format?: string;
}

/** A line of an access log, where no shape is given. */
export interface AccessLogEntry {
  ip: string;
  remoteUser: string | undefined;
  time: number;
  method: string;
  /** With its query string. */
  path: string;
  protocol: string;
  status: number | undefined;
  bytes: number;
  referrer: string | undefined;
  userAgent: string | undefined;
}

function entryShape(): Shape<AccessLogEntry> {
  return shape({
    ip: string().orElse(''),
    remoteUser: id().optional(),
    time: timestamp(),
    method: string(),
    path: string(),
    protocol: string().orElse(''),
    status: number().optional(),
    bytes: number().orElse(0),
    referrer: id().optional(),
    userAgent: id().optional(),
  });
}

/** Each field's column. Throws if a required field names none. */
function findColumns(wanted: Shape<unknown>, present: readonly (readonly string[])[]): (number | undefined)[] {
  return Object.entries(wanted.fields).map(([name, { spec }]) => {
    const names = new FieldNames(name, spec, true);
    const matches = present.flatMap((aliases, column) =>
      [names.matchColumn(column + 1), ...aliases.map((alias) => names.match(alias))].flatMap((match) =>
        match ? [{ column, match }] : [],
      ),
    );
    const [best, ...others] = likeliest(matches);
    if (!best && !spec.fallback) throw names.notFound(present.map(([first]) => first));
    const rival = others.find((it) => it.column !== best.column);
    if (rival) throw names.ambiguity(present[best.column][0], present[rival.column][0]);
    return best?.column;
  });
}

/** Reads logs into a shape. Logs that are alike share a reader, and so its caches. */
export class LogFiles<T> {
  readonly #shape: Shape<T>;
  readonly #normalize: boolean;
  readonly #parsers = new Map<string, FileParser<T>>();

  /** `normalize` composes accents. */
  constructor(wanted: Shape<T>, normalize: boolean) {
    this.#shape = wanted;
    this.#normalize = normalize;
  }

  createReader(layout: LogLayout): LogReader<T> {
    const normalize = this.#normalize;
    const readers = Object.entries(this.#shape.fields).map(([name, { spec }]) =>
      createReader(name, spec, { normalize }),
    );
    return new LogReader(layout, readers, findColumns(this.#shape, columnNames(layout.dialect)));
  }

  open(layout: LogLayout): FileParser<T> {
    const key = JSON.stringify(layout);
    const known = this.#parsers.get(key);
    if (known && !layout.hasDirectives) return known;
    const names = columnNames(layout.dialect);
    const found = findColumns(this.#shape, names).map((column) =>
      column === undefined ? undefined : names[column][0],
    );
    const fields = Object.fromEntries(Object.keys(this.#shape.fields).map((name, field) => [name, found[field]]));
    const parser = this.createReader(layout).parser(fields);
    this.#parsers.set(key, parser);
    return parser;
  }
}

/** Reads messages as the last one was written, and looks anew at a message that is not. */
function messageDecoder<T>(logs: LogFiles<T>, plain: LogLayout): RecordDecoder<T> {
  const readers = new Map([[JSON.stringify(plain), logs.createReader(plain)]]);
  let [reader] = readers.values();
  let isFirst = true;
  const adapt = (message: Buffer): boolean => {
    const layout = recogniseLog(message, plain.isGiven ? plain.dialect : undefined)?.layout;
    if (!layout || layout.hasDirectives) return false;
    const key = JSON.stringify(layout);
    reader = readers.get(key) ?? logs.createReader(layout);
    readers.set(key, reader);
    return true;
  };
  return {
    decode(bytes, start, end) {
      if (isFirst) isFirst = !adapt(bytes.subarray(start, end));
      try {
        return reader.decode(bytes, start, end);
      } catch (error) {
        if (!adapt(bytes.subarray(start, end))) throw error;
        return reader.decode(bytes, start, end);
      }
    },
  };
}

/**
 * The access logs of web servers, proxies and load balancers, also inside syslog or a container's log. Every format is
 * read into the same columns.
 *
 * @example
 * accessLog(shape({ path: urlPath(), seconds: number().from('request_time') }), {
 *   format: '$remote_addr [$time_local] "$request" $status $request_time',
 * });
 */
export function accessLog<T = AccessLogEntry>(
  wanted?: Shape<T>,
  options: AccessLogOptions = {},
): RecordFormat<T> & FileFormat<T> {
  const fields = wanted ?? (entryShape() as Shape<T>);
  checkShape('accessLog()', fields);
  checkOptionNames('accessLog()', options, ['format']);
  const given = options.format === undefined ? undefined : namedDialect(options.format);
  const plain = { dialect: given ?? COMBINED, wrappers: [], isGiven: given !== undefined, hasDirectives: false };
  const logs = new LogFiles(fields, false);
  try {
    logs.open(plain);
  } catch (cause) {
    throw new ConfigurationError(`accessLog(): ${messageOf(cause)}`, { cause });
  }
  return {
    createDecoder: () => messageDecoder(logs, plain),
    openFile: (sample) => logs.open(recogniseLog(sample, given)?.layout ?? plain),
  };
}
