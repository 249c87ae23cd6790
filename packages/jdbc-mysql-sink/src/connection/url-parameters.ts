import { ConfigurationError } from '@millrace/core';
import { checkChoice, nearest } from '@millrace/core/connector';
import type { ParsedUrl } from './url.js';

export const SSL_MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
export type SslMode = (typeof SSL_MODES)[number];

/** What a URL's parameters ask for. */
export interface UrlParameters {
  user?: string;
  password?: string;
  timeZone?: string;
  sslMode?: SslMode;
  useSSL?: boolean;
  requireSSL?: boolean;
  verifyServerCertificate?: boolean;
  sslCa?: string;
  sslCert?: string;
  sslKey?: string;
  allowPublicKeyRetrieval?: boolean;
  connectTimeout?: number;
  socketTimeout?: number;
  socketPath?: string;
  sessionVariables?: string;
  createDatabaseIfNotExist?: boolean;
  useCompression?: boolean;
  jdbcCompliantTruncation?: boolean;
  zeroDatesAsNull?: boolean;
}

type Reader = (value: string, what: string) => UrlParameters;

function toFlag(value: string, what: string): boolean {
  return ['true', 'yes', '1'].includes(
    checkChoice(what, value.toLowerCase(), ['true', 'false', 'yes', 'no', '1', '0']),
  );
}

const text =
  (key: keyof UrlParameters): Reader =>
  (value) => ({ [key]: value });
const flag =
  (key: keyof UrlParameters): Reader =>
  (value, what) => ({ [key]: toFlag(value, what) });
const millis =
  (key: keyof UrlParameters): Reader =>
  (value, what) => {
    if (!/^\d{1,9}$/.test(value)) throw new ConfigurationError(`${what} must be whole milliseconds.`);
    return { [key]: Number(value) || undefined };
  };
/** For a parameter of which some values say what we do anyway. */
const only =
  (honoured: RegExp, reason: string): Reader =>
  (value, what) => {
    if (honoured.test(value)) return {};
    throw new ConfigurationError(`${what} cannot be honoured with this value: ${reason}.`);
  };
const utf8 = only(/^utf-?8(mb4)?$/i, 'the connection is always utf8mb4, and the server converts for each column');

/** These tune a Java driver's internals. Batches are always rewritten here, and connections always renewed. */
const WITHOUT_EFFECT = [
  'allowMultiQueries',
  'autoReconnect',
  'cachePrepStmts',
  'cacheResultSetMetadata',
  'cacheServerConfiguration',
  'defaultFetchSize',
  'elideSetAutoCommits',
  'failOverReadOnly',
  'forceConnectionTimeZoneToSession',
  'maintainTimeStats',
  'maxReconnects',
  'nullCatalogMeansCurrent',
  'prepStmtCacheSize',
  'prepStmtCacheSqlLimit',
  'rewriteBatchedStatements',
  'tcpKeepAlive',
  'useCursorFetch',
  'useJDBCCompliantTimezoneShift',
  'useLegacyDatetimeCode',
  'useLocalSessionState',
  'useServerPrepStmts',
  'useUnicode',
];

const READERS: Record<string, Reader> = {
  ...Object.fromEntries(WITHOUT_EFFECT.map((name) => [name, () => ({})])),
  user: text('user'),
  password: text('password'),
  serverTimezone: text('timeZone'),
  connectionTimeZone: text('timeZone'),
  timezone: text('timeZone'),
  sslMode: (value, what) => ({
    sslMode: checkChoice(what, value.toUpperCase().replace('-', '_') as SslMode, SSL_MODES),
  }),
  ssl: (value, what) => ({ sslMode: toFlag(value, what) ? 'VERIFY_IDENTITY' : 'DISABLED' }),
  useSSL: flag('useSSL'),
  requireSSL: flag('requireSSL'),
  verifyServerCertificate: flag('verifyServerCertificate'),
  sslCa: text('sslCa'),
  sslCert: text('sslCert'),
  sslKey: text('sslKey'),
  allowPublicKeyRetrieval: flag('allowPublicKeyRetrieval'),
  connectTimeout: millis('connectTimeout'),
  socketTimeout: millis('socketTimeout'),
  socketPath: text('socketPath'),
  sessionVariables: text('sessionVariables'),
  createDatabaseIfNotExist: flag('createDatabaseIfNotExist'),
  useCompression: flag('useCompression'),
  jdbcCompliantTruncation: flag('jdbcCompliantTruncation'),
  zeroDateTimeBehavior(value, what) {
    only(/^convert_?to_?null$/i, 'a zero date reads as text, or as null with CONVERT_TO_NULL')(value, what);
    return { zeroDatesAsNull: true };
  },
  characterEncoding: utf8,
  characterSetResults: utf8,
  charset: utf8,
  tinyInt1isBit: only(/^false$/i, 'TINYINT(1) always reads as a number'),
  allowLoadLocalInfile: only(/^false$/i, 'the server is never sent local files'),
};

/** `ssl-mode`, `sslmode` and `sslMode` are one name. */
const fold = (name: string): string => name.toLowerCase().replace(/[-_]/g, '');

function unsupported(given: string, followsPassword: boolean): never {
  const guess = nearest(given, Object.keys(READERS));
  const which = followsPassword && !guess ? 'that follows the password (write & as %26)' : `"${given}"`;
  const hint = guess ? `Did you mean "${guess}"?` : 'Remove it, as it would not be honoured.';
  throw new ConfigurationError(`The MySQL URL's parameter ${which} is not supported. ${hint}`);
}

export function readParameters(parameters: ParsedUrl['parameters']): UrlParameters {
  const result: UrlParameters = {};
  for (const [i, [given, value]] of parameters.entries()) {
    const name =
      Object.keys(READERS).find((known) => fold(known) === fold(given)) ??
      unsupported(given, parameters[i - 1]?.[0] === 'password');
    Object.assign(result, READERS[name](value, `The MySQL URL's ${name}`));
  }
  return result;
}
