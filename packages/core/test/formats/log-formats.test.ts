import { describe, expect, it } from 'vitest';
import { clickLog } from '../../src/formats/clicks/click-log.js';
import { detect } from '../../src/formats/detect.js';
import { accessLog } from '../../src/formats/log/access-log.js';
import { number, string, timestamp, urlPath } from '../../src/formats/shape/kinds.js';
import { shape } from '../../src/formats/shape/shape.js';
import { AGENT, COMBINED, LINES, TIME, WRAPPERS } from './log-samples.js';
import { decode, decodeWith, parse } from './support.js';

const VIEW = { visitor: '192.0.2.1', page: '/a', time: TIME, status: '200', method: 'GET' };
const detailed = () => clickLog({ details: ['referrer', 'site', 'method'] });

describe.each(LINES)('%s', (name, line, details) => {
  it('is read from a file and from a message', () => {
    const view = { ...VIEW, ...details };
    expect(parse(detailed(), `${line}\r\n${line}\n`)).toMatchObject({ records: [view, view], rejected: [] });
    expect(decode(detailed(), line)).toMatchObject(view);
  });

  // A drain's line has syslog's prefix already.
  it('is read inside every wrapper', () => {
    for (const [wrapper, wrap] of WRAPPERS) {
      const text = wrap(name.includes('Heroku') ? COMBINED : line);
      expect(parse(detailed(), `${text}\n${text}\n`), wrapper).toMatchObject({ records: [VIEW, VIEW], rejected: [] });
      expect(decode(detailed(), text), wrapper).toMatchObject(VIEW);
    }
  });
});

it('reads messages of all formats from one topic, in any order', () => {
  const decoder = detailed().createDecoder();
  for (const [name, line] of [...LINES, ...LINES.toReversed()])
    expect(decodeWith(decoder, line), name).toMatchObject(VIEW);
});

it('gives any job the columns of every line format', () => {
  const Request = shape({ path: urlPath(), status: number(), time: timestamp() });
  const request = { path: '/a', status: 200, time: TIME };
  for (const [name, line] of LINES.filter(([, text]) => !text.startsWith('{'))) {
    expect(decode(accessLog(Request), line), name).toEqual(request);
    expect(parse(detect(Request), line).records, name).toEqual([request]);
  }
  for (const [name, wrap] of WRAPPERS) expect(parse(detect(Request), wrap(COMBINED)).records, name).toEqual([request]);
});

describe('lines that are not requests', () => {
  const ERROR = '2024/03/14 10:00:00 [warn] 7#7: *1 an upstream response is buffered, client: 192.0.2.9';
  const [, wrap] = WRAPPERS[4];

  it('are told from broken ones', () => {
    const lines = ['starting', ERROR, COMBINED, COMBINED.slice(0, 55), COMBINED].map(wrap);
    expect(parse(clickLog(), lines.join('\n'))).toMatchObject({
      records: [VIEW, VIEW],
      rejected: [/^1: Not a request/, /^2: Not a request/, /^4: Not a line/].map((it) => expect.stringMatching(it)),
    });
  });

  it.each([
    ['a container', wrap('starting'), wrap(COMBINED)],
    ['Caddy', '{"level":"info","ts":1710408000,"msg":"serving"}', LINES.find(([name]) => name === 'Caddy')[1]],
  ])('may be all that %s has printed when its log is opened', (_, first, later) => {
    const output = { records: [], line: 0, insideArray: false, reasons: [], reject: (it) => output.reasons.push(it) };
    clickLog()
      .openFile(Buffer.from(`${first}\n`), true)
      .parse(Buffer.from(`${first}\n${later}\n`), false, output);
    expect(output).toMatchObject({ records: [VIEW], reasons: [expect.stringMatching(/^Not a request/)] });
  });

  it("leave Heroku's router to count a request that a dyno also prints", () => {
    const [, router] = LINES.find(([name]) => name === 'Heroku');
    const dyno = `2024-03-14T09:30:05+00:00 app[web.1]: ${COMBINED}`;
    const { records, rejected } = parse(clickLog(), [dyno, dyno, router].join('\n'));
    expect([records.length, rejected]).toEqual([
      1,
      [1, 2].map((line) => expect.stringContaining(`${line}: Not a request`)),
    ]);
  });
});

it('follows the #Fields of a W3C log as they change, and reads its times in UTC', () => {
  const log = [
    '#Software: IIS',
    '#Fields: date time c-ip cs-uri-stem cs-uri-query sc-status time-taken',
    '2024-03-14 09:30:05 192.0.2.1 /a b=1 200 15',
    '#Fields: time-taken time cs-uri-stem c-ip date X-Forwarded-For',
    '7 "09:30:05" /b 10.0.0.1 2024-03-14 192.0.2.2,+10.0.0.2',
    '7 09:30:05',
    '#Date: 2024-03-14 00:00:00',
    '#Fields: time cs-uri-stem',
    '09:30:05 /c',
  ];
  const format = clickLog({ zone: 'Asia/Tokyo', keepQuery: true, fields: { took: 'time-taken' } });
  expect(parse(format, log.join('\r\n'))).toMatchObject({
    format: 'W3C log',
    records: [
      { visitor: '192.0.2.1', page: '/a?b=1', time: TIME, took: '15' },
      { visitor: '192.0.2.2', page: '/b', time: TIME, took: '7' },
      { visitor: undefined, page: '/c', time: TIME },
    ],
    rejected: [expect.stringMatching(/^6: .*4 of the 6 values/)],
  });
});

describe('a format string', () => {
  it.each([
    ['$time_iso8601|$status|$request_method|$uri|$remote_addr', '2024-03-14T09:30:05+00:00|200|GET|/a|192.0.2.1'],
    [
      '$time_local $remote_addr:$remote_port $request $status',
      '14/Mar/2024:09:30:05 +0000 192.0.2.1:80 GET /a HTTP/1.1 200 more',
    ],
    [
      '$remote_addr $http_x_forwarded_for $msec $request_method $scheme://$host$uri$is_args$args $status',
      `10.0.0.1 192.0.2.1, 10.0.0.2 ${TIME / 1000}.000 GET https://site.example/a?b=1 200`,
    ],
    [
      `log_format main escape=json '{"t":"$time_local",'\n  '"ua":"$http_user_agent","ip":"$remote_addr","r":"$request","s":$status}';`,
      '{"t":"14/Mar/2024:09:30:05 +0000","ua":"a\\",\\"ip\\":\\"b","ip":"192.0.2.1","r":"GET /a HTTP/1.1","s":200}',
    ],
    [
      'LogFormat "%t %h %{SSL_PROTOCOL}x \\"%r\\" %>s" tls',
      '[14/Mar/2024:09:30:05 +0000] 192.0.2.1 TLSv1.3 "GET /a HTTP/1.1" 200',
    ],
    ['%{%Y-%m-%d %T}t.%{msec_frac}t %{%z}t %a %m %U%q %s', '2024-03-14 10:30:05.000 +0100 192.0.2.1 GET /a?b=1 200'],
    ['%h\\t%{sec}t\\t%r\\t%400,501{Referer}i\\t%>s', `192.0.2.1\t${TIME / 1000}\tGET /a HTTP/1.1\t-\t200`],
    ['combined', COMBINED],
  ])('such as %s is followed', (logFormat, line) => {
    expect(parse(clickLog({ logFormat }), line)).toMatchObject({ records: [VIEW], rejected: [] });
    expect(decode(clickLog({ logFormat }), WRAPPERS[3][1](line))).toMatchObject(VIEW);
  });

  it('names its other variables', () => {
    const format = '$remote_addr [$time_local] "$request" $request_time "$cookie_id" "$http_user_agent"';
    const line = `192.0.2.1 [14/Mar/2024:09:30:05 +0000] "GET /a HTTP/1.1" 0.25 "c1" "${AGENT}`;
    const Timed = shape({ seconds: number().from('request_time'), agent: string() });
    expect(decode(accessLog(Timed, { format }), line)).toEqual({ seconds: 0.25, agent: AGENT });
    expect(parse(clickLog({ logFormat: format, visitor: 'cookie_id' }), line).records[0].visitor).toBe('c1');
  });

  it.each([
    ['haprxy', 'Did you mean haproxy?'],
    ['$remote_addr $request', 'has no time'],
    ['$time_local $status$body_bytes_sent', "nothing between 'status' and 'body_bytes_sent'"],
    ['%h %^[%d:%t %^] "%r"', "is GoAccess's"],
  ])('such as %s is refused', (logFormat, message) => {
    expect(() => clickLog({ logFormat })).toThrow(message);
  });
});
