export const AGENT = 'Mozilla/5.0 (X11; Linux x86_64; rv:125.0) Gecko/20100101 Firefox/125.0';
export const TIME = Date.UTC(2024, 2, 14, 9, 30, 5);

const LOCAL = '14/Mar/2024:10:30:05 +0100';
const ISO = '2024-03-14T09:30:05.000Z';
const REQUEST = '"GET /a?b=1 HTTP/1.1"';
const TAIL = `[${LOCAL}] ${REQUEST} 200 5 "https://from.example/" "${AGENT}"`;
const ELB = `lb 192.0.2.1:4000 10.0.0.1:80 0.000 0.004 0.000 200 200 31 5 "GET https://site.example:443/a?b=1 HTTP/1.1" "${AGENT}" - -`;
const ENVOY = `0 5 4 3 "192.0.2.1" "${AGENT}" "id" "site.example" "10.0.3.4:8080"`;
const ROUTER =
  'at=info method=GET path="/a?b=1" host=site.example fwd="192.0.2.1, 10.1.1.1" dyno=web.1 status=200 bytes=5';
const NPM = `GET https site.example "/a?b=1" [Client 192.0.2.1] [Length 5] [Gzip -]`;

export const COMBINED = `192.0.2.1 - - ${TAIL}`;

const withAgent = { userAgent: AGENT };
const withSite = { site: 'site.example' };
const withBoth = { ...withAgent, ...withSite };

/** The same request of 192.0.2.1 for `/a`, in each format, with the details that the format has. */
export const LINES = [
  ['combined', COMBINED, { ...withAgent, referrer: 'https://from.example/' }],
  ['a virtual host first', `Site.example:443 192.0.2.1 - - ${TAIL}`, withBoth],
  ['a site in place of the ident', `192.0.2.1 site.example - ${TAIL}`, withBoth],
  ['a site after the address', `192.0.2.1 site.example - ann lee ${TAIL}`, withBoth],
  ['a port', `192.0.2.1:50123 - - ${TAIL}`, {}],
  ['a mapped address with a port', `[::FFFF:192.0.2.1]:80 - - ${TAIL}`, {}],
  ['a forwarded address last', `10.0.0.5 - - ${TAIL} "192.0.2.1:50123, 10.0.0.9"`, {}],
  ['a forwarded address first', `10.1.1.1, 192.0.2.1, 203.0.113.1 - - ${TAIL}`, {}],
  ['an unknown first hop', `unknown, 192.0.2.1 - - ${TAIL}`, {}],
  ['forwarded addresses before the peer', `192.0.2.1, 203.0.113.1 10.0.0.5 - - ${TAIL}`, {}],
  ['no forwarded address before the peer', `"-" 192.0.2.1 - - ${TAIL}`, {}],
  ['a forwarded address in parentheses', `10.0.0.5 (192.0.2.1) - - ${TAIL}`, {}],
  ['a Unix socket as the peer', `unix: - - ${TAIL} "192.0.2.1"`, {}],
  ['a forged header', `${COMBINED} "198.51.100.7"`, {}],
  ['a duration after the time', COMBINED.replace('] "', '] (0 s) "'), withAgent],
  ['a duration before the referrer', COMBINED.replace(' 5 "', ' 5 0.004 "'), withAgent],
  ['a site last', `${COMBINED} "-" "site.example" 0.004`, withBoth],
  ['ingress-nginx', `${COMBINED} 412 0.004 [web-80] [] 10.244.0.9:8080 5 0.004 200 00ff`, withAgent],
  ['older ingress-nginx', `10.0.0.5 - [192.0.2.1] - - ${TAIL} 412 0.004 [web-80]`, withAgent],
  ['ALB', `h2 ${ISO} app/${ELB} arn:x "Root=1" "site.example" "-" 0`, withBoth],
  ['ELB', `${ISO} ${ELB}`, withBoth],
  [
    'S3',
    `0a0a site.example [${LOCAL}] 192.0.2.1 - ID WEBSITE.GET.OBJECT a ${REQUEST} 200 - 5 5 12 11 "-" "${AGENT}" -`,
    withBoth,
  ],
  [
    'HAProxy',
    `192.0.2.1:4000 [14/Mar/2024:09:30:05.000] www app/s1 0/0/1/4/5 200 5 - - ---- 3/3/0/0/0 0/0 ${REQUEST}`,
    {},
  ],
  [
    'HAProxy with HTTP/2 and captured headers',
    `::ffff:192.0.2.1:4000 [14/Mar/2024:09:30:05.000] www~ app/s1 0/0/-1/4/+5 200 5 - - ---- 3/3/0/0/0 0/0 {|${AGENT}} {x} "GET https://site.example/a HTTP/2.0"`,
    withBoth,
  ],
  ['Envoy', `[${ISO}] ${REQUEST} 200 - ${ENVOY}`, withBoth],
  [
    'Istio',
    `[${ISO}] ${REQUEST} 200 - via_upstream - "-" ${ENVOY.replace('192.0.2.1', '-')} inbound|80|| 127.0.0.6:1 10.0.3.4:8080 192.0.2.1:4000 - default`,
    withBoth,
  ],
  ['Heroku', `${ISO} heroku[router]: ${ROUTER}`, withSite],
  ['a Heroku drain', `277 <158>1 ${ISO} host heroku router - ${ROUTER}`, withSite],
  ['Nginx Proxy Manager', `[${LOCAL}] - 502, 200 200 - ${NPM} [Sent-to 10.0.0.7] "${AGENT}" "-"`, withBoth],
  ["Nginx Proxy Manager's other hosts", `[${LOCAL}] 200 - ${NPM} "${AGENT}" "-"`, withBoth],
  [
    'CloudFront without its header',
    `2024-03-14\t09:30:05\tFRA56-P1\t5\t192.0.2.1\tGET\td1.example\t/a\t200\t-\t${AGENT.replaceAll(' ', '%2520')}\tb=1\t-\tHit\tid\tsite.example`,
    withBoth,
  ],
  [
    'IIS without its header',
    `2024-03-14 09:30:05 10.0.0.4 GET /a b=1 443 - 192.0.2.1 ${AGENT.replaceAll(' ', '+')} - 200 0 0 15`,
    withAgent,
  ],
  [
    'Caddy',
    JSON.stringify({
      ts: TIME / 1000,
      msg: 'handled request',
      request: {
        remote_ip: '10.0.0.5',
        method: 'GET',
        host: 'site.example:443',
        uri: '/a?b=1',
        headers: { 'User-Agent': [AGENT], 'X-Forwarded-For': ['192.0.2.1'] },
      },
      user_id: '',
      status: 200,
    }),
    withBoth,
  ],
  [
    'Traefik',
    JSON.stringify({
      ClientAddr: '192.0.2.1:4000',
      DownstreamStatus: 200,
      RequestMethod: 'GET',
      RequestHost: 'site.example',
      RequestPath: '/a?b=1',
      StartUTC: ISO,
      'request_User-Agent': AGENT,
    }),
    withBoth,
  ],
  [
    'Cloudflare',
    `{"ClientIP":"192.0.2.1","ClientRequestMethod":"GET","ClientRequestURI":"/a?b=1","EdgeResponseStatus":200,"EdgeStartTimestamp":${TIME}000000}`,
    {},
  ],
  [
    'Google Cloud',
    JSON.stringify({
      httpRequest: {
        requestMethod: 'GET',
        requestUrl: 'https://site.example/a?b=1',
        status: 200,
        remoteIp: '192.0.2.1',
      },
      timestamp: ISO,
    }),
    withSite,
  ],
  [
    'ECS',
    JSON.stringify({
      '@timestamp': ISO,
      agent: { type: 'filebeat' },
      host: { ip: ['10.0.0.4'] },
      source: { address: '192.0.2.1' },
      url: { original: '/a?b=1' },
      http: { request: { method: 'GET' }, response: { status_code: 200 } },
      user_agent: { original: AGENT },
    }),
    withAgent,
  ],
  [
    "nginx's JSON",
    JSON.stringify({
      time_local: LOCAL,
      remote_addr: '10.0.0.5',
      http_x_forwarded_for: '192.0.2.1',
      user: '-',
      request: REQUEST.slice(1, -1),
      status: '200',
    }),
    {},
  ],
] as const;

export const WRAPPERS = [
  ['syslog', (line) => `Mar  4 09:30:06 10.0.0.4 nginx[7]: ${line}`],
  ['syslog with ISO times', (line) => `${ISO} web1 nginx: ${line}`],
  ['syslog by RFC 5424', (line) => `<190>1 ${ISO} web1 nginx 7 - [meta a="b\\]"] ${line}`],
  ['CRI', (line) => `${ISO} stdout F ${line}`],
  ['Docker', (line) => JSON.stringify({ log: `${line}\n`, stream: 'stdout', time: ISO })],
  ['Compose with colours and times', (line) => `\x1b[36mweb_1  |\x1b[0m ${ISO} ${line}`],
  ['kubectl with a prefix', (line) => `[pod/web-1/nginx] ${line}`],
  [
    'Filebeat',
    (line) => JSON.stringify({ '@timestamp': ISO, log: { file: { path: '/var/log/a.log' } }, message: line }),
  ],
] as const;
