import type { Role } from './roles.js';
import { type Column, findColumn } from './survey.js';

/** A program whose JSON or CSV is known by its field names. */
export interface Producer {
  readonly name: string;
  /** An input is this producer's if it has all the names of one of these sets. */
  readonly signatures: readonly (readonly string[])[];
  /** The names of each role, likeliest first. They beat the usual names. */
  readonly roles: Readonly<Partial<Record<Role, readonly string[]>>>;
  /** It logs requests. A record without a page is then one of its other messages. */
  readonly isServer?: boolean;
  /** It writes times in UTC, without saying so. */
  readonly isUtc?: boolean;
  /** Its headers are arrays. */
  readonly hasArrayHeaders?: boolean;
}

export const PRODUCERS: readonly Producer[] = [
  {
    name: 'Caddy',
    signatures: [['ts', 'request.uri', 'request.method']],
    roles: {
      address: ['request.client_ip', 'request.remote_ip', 'request.remote_addr'],
      forwarded: ['request.headers.X-Forwarded-For'],
      page: ['request.uri'],
      time: ['ts'],
      status: ['status'],
      method: ['request.method'],
      referrer: ['request.headers.Referer'],
      userAgent: ['request.headers.User-Agent'],
      site: ['request.host'],
    },
    isServer: true,
    hasArrayHeaders: true,
  },
  {
    name: 'Traefik',
    signatures: [['RequestPath', 'DownstreamStatus']],
    roles: {
      address: ['ClientHost', 'ClientAddr'],
      page: ['RequestPath'],
      time: ['StartUTC', 'StartLocal', 'time'],
      status: ['DownstreamStatus'],
      site: ['RequestHost'],
    },
    isServer: true,
  },
  {
    name: 'Cloudflare',
    signatures: [['EdgeStartTimestamp'], ['EdgeEndTimestamp']],
    roles: {
      address: ['ClientIP'],
      page: ['ClientRequestURI', 'ClientRequestPath'],
      time: ['EdgeStartTimestamp', 'EdgeEndTimestamp'],
      status: ['EdgeResponseStatus'],
      method: ['ClientRequestMethod'],
      referrer: ['ClientRequestReferer'],
      userAgent: ['ClientRequestUserAgent'],
      site: ['ClientRequestHost'],
    },
  },
  {
    name: 'Google Cloud',
    signatures: [['httpRequest.requestUrl']],
    roles: {
      address: ['httpRequest.remoteIp'],
      page: ['httpRequest.requestUrl'],
      time: ['timestamp'],
      status: ['httpRequest.status'],
      method: ['httpRequest.requestMethod'],
      referrer: ['httpRequest.referer'],
      userAgent: ['httpRequest.userAgent'],
    },
    isServer: true,
  },
  {
    name: 'CloudFront',
    signatures: [['x-edge-location', 'c-ip']],
    roles: { address: ['c-ip'], page: ['cs-uri-stem'], site: ['x-host-header', 'cs(Host)'] },
    isUtc: true,
  },
  {
    name: 'ECS',
    signatures: [['url.original'], ['url.path', 'http.request.method']],
    roles: {
      address: ['client.ip', 'source.ip', 'client.address', 'source.address'],
      page: ['url.original', 'url.path'],
      time: ['timestamp', '@timestamp'],
      status: ['http.response.status_code'],
      method: ['http.request.method'],
      referrer: ['http.request.referrer'],
      userAgent: ['user_agent.original'],
      site: ['url.domain', 'destination.domain'],
    },
  },
  {
    name: 'Logstash',
    signatures: [['clientip', 'verb', 'request']],
    roles: { address: ['clientip'], page: ['request'], time: ['timestamp', '@timestamp'], site: ['vhost'] },
  },
  {
    name: 'Segment',
    signatures: [
      ['anonymousId', 'receivedAt'],
      ['anonymousId', 'messageId'],
      ['anonymousId', 'context.page.path'],
      ['anonymousId', 'properties.path'],
    ],
    roles: {
      visitor: ['anonymousId'],
      page: ['context.page.path', 'properties.path', 'path', 'context_page_path'],
      referrer: ['context.page.referrer', 'properties.referrer', 'referrer', 'context_page_referrer'],
      userAgent: ['context.userAgent', 'context_user_agent'],
    },
    isUtc: true,
  },
  {
    name: 'GA4',
    signatures: [['user_pseudo_id', 'event_timestamp']],
    roles: {
      visitor: ['user_pseudo_id'],
      page: ['page_location'],
      time: ['event_timestamp'],
      referrer: ['page_referrer'],
      site: ['device.web_info.hostname'],
    },
  },
  {
    name: 'Umami',
    signatures: [['website_id', 'session_id', 'url_path']],
    roles: { visitor: ['session_id'], page: ['url_path'], referrer: ['referrer_domain'], site: ['hostname'] },
    isUtc: true,
  },
];

export function producerOf(columns: readonly Column[]): Producer | undefined {
  const hasAll = (names: readonly string[]): boolean => names.every((name) => findColumn(columns, name));
  return PRODUCERS.find(({ signatures }) => signatures.some(hasAll));
}

/** Matomo's visits log has a row for each visit, with its views in numbered columns or in an array. */
export function isVisitsLog(columns: readonly Column[]): boolean {
  const hasViewColumns = columns.some(({ name }) => /\(actionDetails \d+\)|^actionDetails[._]\d/.test(name));
  return hasViewColumns || ['idVisit', 'visitorId', 'lastActionTimestamp'].every((name) => findColumn(columns, name));
}
