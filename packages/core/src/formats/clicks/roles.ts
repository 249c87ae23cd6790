/** What a column can mean in a log of views. */
export type Role = 'visitor' | 'address' | 'forwarded' | 'page' | 'query' | 'time' | ClickDetail;

/** What a log may say about a view besides who, what and when. */
export type ClickDetail = 'status' | 'method' | 'referrer' | 'userAgent' | 'site';

export const DETAILS: readonly ClickDetail[] = ['status', 'method', 'referrer', 'userAgent', 'site'];

/** Groups of equally likely names, the likeliest first. Letter case and punctuation do not count. */
export type NameGroups = readonly (readonly string[])[];

/** Each word is a group, in which bars part the names. */
const groups = (names: string): NameGroups => names.split(/\s+/).map((group) => group.split('|'));

/** Ids that stand for a browser or a device, and so cover visitors who are not signed in. */
export const DEVICE_IDS = groups('distinctId anonymousId clientId deviceId cookieId userPseudoId');

export const PEOPLE: NameGroups = [
  ...groups('userId|visitorId|visitor|uid|user.id|visitor.id user userName'),
  ...DEVICE_IDS,
  ...groups('用户ID 用户 访客'),
];

export const SESSIONS = groups('sessionId');

/** The client in some old logs, and the server or the site in most others. */
export const HOSTS = groups('host');

/** The names that applications give to the page in their own events. A whole URL under one of them stays whole. */
export const EVENT_PAGES = groups(
  'page page.path page.url pagePath pageUrl path pathname url|uri requestUri pageId 页面',
);

export const EVENT_TIMES = groups('timestamp|ts eventTime time dateTime timeIso8601 timeLocal createdAt date 时间');

export const NAMES: Readonly<Record<Exclude<Role, 'visitor'>, NameGroups>> = {
  address: groups(
    `ip|clientIp|remoteAddr|ipAddress|remoteIp|remoteHost client.ip source.ip client.address source.address cIp
    clientHost clientAddr clientAddress remoteAddress downstreamRemoteAddress sourceIp srcIp visitIp userIp callerIp
    client remote addr address peer`,
  ),
  forwarded: groups(
    `cfConnectingIp httpCfConnectingIp trueClientIp xForwardedFor httpXForwardedFor forwardedFor xff
    requestXForwardedFor proxyAddXForwardedFor xRealIp httpXRealIp requestXRealIp realIp forwarded fwd`,
  ),
  page: [
    ...EVENT_PAGES,
    ...groups(
      `url.path url.original urlPath requestPath requestUrl csUriStem csUri uriPath uriStem request.uri request.path
      request.url req.url request httpRequest requestLine pageLocation currentUrl xEnvoyOriginPath originalUrl href`,
    ),
  ],
  query: groups('csUriQuery url.query urlQuery queryString'),
  time: [
    ...EVENT_TIMES,
    ...groups(
      'eventTimestamp startTime timeMicros requestTime timeGenerated timeReceived msec sentAt receivedAt day 日期',
    ),
  ],
  status: groups(
    `status statusCode httpStatus responseCode responseStatus scStatus response.status http.response.statusCode
    httpStatusCode elbStatusCode response code`,
  ),
  method: groups('method requestMethod httpMethod csMethod verb'),
  referrer: groups(
    `referrer referer httpReferer httpReferrer csReferer csReferrer requestReferer pageReferrer referrerUrl
    referrerDomain`,
  ),
  userAgent: groups('userAgent httpUserAgent csUserAgent userAgent.original requestUserAgent agent ua'),
  site: groups(
    'site vhost httpHost requestHost xHostHeader csHost authority url.domain hostname domain serverName host',
  ),
};

/** Names under which an address, URL or time is not the visitor's, the page's or the view's. */
export const UNLIKELY_NAMES: Readonly<Partial<Record<Role, RegExp>>> = {
  address: /server|upstream|backend|target|dest|dst|local|origin|^sip$|^host|edge|node|pod|agent|version|observer/,
  page: /refer|source|file|from|prev|next|link|image|img|avatar|upstream|script|root|dir|log/,
  time: /birth|expir|signup|regist|first|updated|modified/,
};

/** A name without what differs between `userAgent`, `user_agent` and `(User-Agent)`. */
export const keyOf = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}.]/gu, '');
