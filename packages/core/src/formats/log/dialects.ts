import { ConfigurationError, show } from '../../base/errors.js';
import { nearest } from '../../base/options.js';
import { CLOSE_BRACE, OPEN_BRACE } from '../bytes.js';
import { COMBINED } from './combined.js';
import { type FormatPart, parseFormatString } from './format-string.js';
import { HEROKU, HEROKU_PREFIX } from './heroku.js';
import { FIRST_EXTRA, find, type LogDialect, LogLine } from './log-line.js';
import { templateDialect } from './template.js';
import { w3cDialect } from './w3c.js';

/** A format that is recognised by the look of a line. Its dialect is made when it is first needed. */
interface KnownFormat {
  /** What the `format` option calls it. */
  readonly names: readonly string[];
  readonly looksLike: RegExp;
  create(): LogDialect;
}

const BAR = 124;
const CAPTURES = 6;
/** Enough of a line to tell its format. It also bounds the time that the patterns take. */
const EXAMINED_BYTES = 16 * 1024;

const template = (name: string, format: string): LogDialect =>
  templateDialect(name, parseFormatString(format) as FormatPart[]);

/** For a log that also tells of other things than requests. */
const sharedTemplate = (name: string, format: string): LogDialect => ({ ...template(name, format), isShared: true });

/** For proxies that log the whole URL as the request. */
function withUrls(dialect: LogDialect): LogDialect {
  return {
    ...dialect,
    split(line, start, end) {
      const lacking = dialect.split(line, start, end);
      if (lacking === undefined) line.splitUrl();
      return lacking;
    },
  };
}

/** Which headers HAProxy captures, as `{a|b}`, is the owner's choice, so they become extra columns. */
function haproxy(): LogDialect {
  const base = withUrls(
    template(
      'HAProxy log',
      '$remote_addr:$remote_port [$time_local] $frontend $backend $timers $status $body_bytes_sent $state "$request"',
    ),
  );
  const state = FIRST_EXTRA + base.extraColumns.indexOf('state');
  const firstCapture = FIRST_EXTRA + base.extraColumns.length;
  return {
    ...base,
    extraColumns: [...base.extraColumns, ...Array.from({ length: CAPTURES }, (_, i) => `capture${i + 1}`)],
    isShared: true,
    split(line, start, end) {
      const lacking = base.split(line, start, end);
      if (lacking !== undefined || line.count <= firstCapture) return lacking;
      const { bytes } = line;
      let at = find(bytes, OPEN_BRACE, line.starts[state], line.ends[state]) + 1;
      const close = find(bytes, CLOSE_BRACE, at, line.ends[state]);
      for (let column = firstCapture; at < close && column < line.count; column++) {
        const after = find(bytes, BAR, at, close);
        line.set(column, at, after);
        at = after + 1;
      }
      return undefined;
    },
  };
}

const ELB_FIELDS =
  '$time_iso8601 $elb $remote_addr:$remote_port $target $request_processing_time $target_processing_time ' +
  '$response_processing_time $status $target_status $received_bytes $body_bytes_sent "$request" "$http_user_agent" ' +
  '$ssl_cipher $ssl_protocol';
const ENVOY_FIELDS = '"$http_x_forwarded_for" "$http_user_agent" "$request_id" "$host" "$upstream_host"';
const CLOUDFRONT_FIELDS =
  'date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) ' +
  'cs-uri-query cs(Cookie) x-edge-result-type x-edge-request-id x-host-header cs-protocol cs-bytes time-taken x-forwarded-for';
const IIS_FIELDS =
  'date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Referer) sc-status ' +
  'sc-substatus sc-win32-status time-taken X-Forwarded-For';

/** A W3C log that comes without its `#Fields`. Any line has some values, so each must also have the right look. */
function headerless(names: readonly string[], looksLike: RegExp, fields: string): KnownFormat {
  const create = (): LogDialect => {
    const dialect = w3cDialect(`#Fields: ${fields}`);
    const split: LogDialect['split'] = (line, start, end) =>
      looksLike.test(line.bytes.toString('latin1', start, Math.min(end, start + EXAMINED_BYTES)))
        ? dialect.split(line, start, end)
        : 'the default fields, and no #Fields line names others';
    return { ...dialect, split };
  };
  return { names, looksLike, create };
}

/** In the order in which they are tried. */
const KNOWN_FORMATS: readonly KnownFormat[] = [
  { names: ['heroku'], looksLike: HEROKU_PREFIX, create: () => HEROKU },
  {
    names: ['alb'],
    looksLike: /^(?:https?|h2|grpcs|wss?) \d{4}-\d\d-\d\dT\S+ \S+ \S+:\d+ (?:\S+ ){8}"/,
    create: () => withUrls(template('ALB log', `$type ${ELB_FIELDS} $target_group_arn "$trace_id" $_`)),
  },
  {
    names: ['elb'],
    looksLike: /^\d{4}-\d\d-\d\dT\S+ \S+ \S+:\d+ \S+ (?:-?[\d.]+ ){3}(?:\S+ ){4}"/,
    create: () => withUrls(template('ELB log', ELB_FIELDS)),
  },
  {
    names: ['s3'],
    looksLike: /^\S+ \S+ \[[^\]]+\] \S+ \S+ \S+ [A-Z\d]+\.[A-Z\d_.]+ \S+ "/,
    create: () =>
      sharedTemplate(
        'S3 access log',
        '$bucket_owner $host [$time_local] $remote_addr $remote_user $request_id $operation $key "$request" $status ' +
          '$error_code $body_bytes_sent $object_size $total_time $turn_around_time "$http_referer" "$http_user_agent" $_',
      ),
  },
  {
    names: ['haproxy'],
    looksLike: /^\S+:\d+ \[\d\d\/\w{3}\/\d{4}:[^\]]+\] \S+ \S+ (?:[-+]?\d+\/){4}[-+]?\d+ -?\d+ /,
    create: haproxy,
  },
  {
    names: ['istio'],
    looksLike: /^\[\d{4}-[^\]]+\] "[^"]*" \d+ [^"]+ "[^"]*" \d+ \d+ \d+ \S+ "/,
    create: () =>
      sharedTemplate(
        'Istio log',
        '[$time_iso8601] "$request" $status $response_flags "$_" $bytes_received $body_bytes_sent $duration ' +
          `$upstream_time ${ENVOY_FIELDS} $upstream_cluster $_ $_ $remote_addr $_`,
      ),
  },
  {
    names: ['envoy'],
    looksLike: /^\[\d{4}-[^\]]+\] "[^"]*" \d+ \S+ \d+ \d+ \d+ \S+ "/,
    create: () =>
      sharedTemplate(
        'Envoy log',
        `[$time_iso8601] "$request" $status $response_flags $bytes_received $body_bytes_sent $duration $upstream_time ${ENVOY_FIELDS}`,
      ),
  },
  {
    names: ['nginx-proxy-manager'],
    looksLike: /^\[[^\]]+\] \S+ [-\d, :]+ \d+ - \S+ \S+ \S+ "[^"]*" \[Client /,
    create: () =>
      template(
        'Nginx Proxy Manager log',
        '[$time_local] $upstream_cache_status $upstream_status $status - $request_method $scheme $host "$request_uri" ' +
          '[Client $remote_addr] [Length $body_bytes_sent] $_ "$http_user_agent" "$http_referer"',
      ),
  },
  {
    names: [],
    looksLike: /^\[[^\]]+\] \d+ - \S+ \S+ \S+ "[^"]*" \[Client /,
    create: () =>
      template(
        'Nginx Proxy Manager log',
        '[$time_local] $status - $request_method $scheme $host "$request_uri" [Client $remote_addr] ' +
          '[Length $body_bytes_sent] $_ "$http_user_agent" "$http_referer"',
      ),
  },
  {
    names: ['npmplus'],
    looksLike: /^\[[^\]]+\] \S+ [\da-f.:]+ [\d.]+ "[^"]*" \d{3} \d+ \d+ \S+ /,
    create: () =>
      template(
        'NPMplus log',
        '[$time_local] $host $remote_addr $request_time "$request" $status $body_bytes_sent $bytes_sent $http_referer $http_user_agent',
      ),
  },
  headerless(
    ['cloudfront'],
    /^\d{4}-\d\d-\d\d\t\d\d:\d\d:\d\d\t[A-Z]{3}[\w-]*\t\d+\t[\da-f.:]+\t[A-Z]+\t/,
    CLOUDFRONT_FIELDS,
  ),
  headerless(
    ['iis', 'w3c'],
    /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \S+ [A-Z]+ \S+ \S+ \d+ \S+ \S+ \S+ \S+ \d{3} \d+ \d+ \d+/,
    IIS_FIELDS,
  ),
];

const COMBINED_NAMES = ['combined', 'common', 'vhost_combined', 'apache', 'nginx', 'ingress-nginx'];

const created = new Map<KnownFormat, LogDialect>();

function dialectOf(format: KnownFormat): LogDialect {
  const dialect = created.get(format) ?? format.create();
  created.set(format, dialect);
  return dialect;
}

const probe = new LogLine(0);

function isCombined(bytes: Buffer, start: number, end: number): boolean {
  probe.begin(bytes);
  if (COMBINED.split(probe, start, end) !== undefined) return false;
  // A table or an object may hold a log line in one of its values.
  const head = bytes.toString('latin1', start, Math.min(end, start + EXAMINED_BYTES)).split(' [')[0];
  return !/[\t;{]|","/.test(head) && !/^(?![\da-f.:]+, ?[\da-f.:]+[ ,]|"[\da-f.:]+,|unknown,)\S*,\S/i.test(head);
}

/** The dialect that a line is written in, if it is a known one. */
export function dialectOfLine(bytes: Buffer, start: number, end: number): LogDialect | undefined {
  const text = bytes.toString('latin1', start, Math.min(end, start + EXAMINED_BYTES));
  const format = KNOWN_FORMATS.find(({ looksLike }) => looksLike.test(text));
  return format ? dialectOf(format) : isCombined(bytes, start, end) ? COMBINED : undefined;
}

/** The dialect that a name or a format string stands for. `otherNames` are those that the caller takes besides. */
export function namedDialect(format: string, otherNames: readonly string[] = []): LogDialect {
  const name = format.toLowerCase();
  if (COMBINED_NAMES.includes(name)) return COMBINED;
  const known = KNOWN_FORMATS.find(({ names }) => names.includes(name));
  if (known) return dialectOf(known);
  const parts = parseFormatString(format);
  if (parts) return templateDialect('access log', parts);
  const names = [...COMBINED_NAMES, ...KNOWN_FORMATS.flatMap((it) => it.names), ...otherNames];
  const guess = nearest(format, names);
  throw new ConfigurationError(
    `${show(format)} is not a log format. ${guess ? `Did you mean ${guess}? ` : ''}Give nginx's log_format or Apache's ` +
      `LogFormat string, in single quotes so that a shell leaves it alone, or one of: ${names.join(', ')}.`,
  );
}
