import type { SecureContextOptions } from 'node:tls';
import { ConfigurationError, type Duration, toMillis } from '@millrace/core';
import { checkChoice, checkOptionNames, formatAddress } from '@millrace/core/connector';
import { SessionZone } from '../statements/session-zone.js';
import { parseUrl } from './url.js';
import { readParameters, SSL_MODES, type SslMode, type UrlParameters } from './url-parameters.js';

/** Where the server is, and how to talk to it. An option outranks the URL. */
export interface JdbcConnectionOptions {
  /** `mysql://user:password@host:3306/database` or `jdbc:mysql://host:3306/database?name=value`. */
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
  /** The zone of the session, and in which a `Date` becomes a date-time. Default `'UTC'`. */
  readonly timeZone?: string;
  /** Default `'PREFERRED'`, or `'VERIFY_IDENTITY'` when a certificate authority is given. */
  readonly sslMode?: SslMode;
  /** Certificates and key as PEM. */
  readonly ssl?: Pick<SecureContextOptions, 'ca' | 'cert' | 'key' | 'passphrase'>;
  /** How long connecting and logging in may take. Default: the deadline of the request that waits for it. */
  readonly connectTimeout?: Duration;
  /** Statements to run on every new connection, so make them repeatable: `CREATE TABLE IF NOT EXISTS …`. */
  readonly setup?: readonly string[];
}

export const CONNECTION_OPTION_NAMES = [
  'url',
  'username',
  'password',
  'timeZone',
  'sslMode',
  'ssl',
  'connectTimeout',
  'setup',
] as const;

export interface ConnectionSettings {
  /** Names the server in errors. */
  readonly store: string;
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly user: string | undefined;
  /** A function, so that printing the settings does not show it. */
  readonly secrets: () => { readonly password: string | undefined; readonly ssl: JdbcConnectionOptions['ssl'] };
  readonly sslMode: SslMode;
  readonly zone: SessionZone;
  readonly setup: readonly string[];
  readonly parameters: Readonly<Omit<UrlParameters, 'password'>>;
}

function sslModeOf({ sslMode, ssl }: JdbcConnectionOptions, parameters: UrlParameters): SslMode {
  const { useSSL, requireSSL, verifyServerCertificate, sslCa, sslCert } = parameters;
  if (sslMode !== undefined) return checkChoice('sslMode', sslMode, SSL_MODES);
  if (parameters.sslMode) return parameters.sslMode;
  if (useSSL === false && !ssl) return 'DISABLED';
  if (verifyServerCertificate) return 'VERIFY_CA';
  if ((ssl || sslCa) && verifyServerCertificate !== false) return 'VERIFY_IDENTITY';
  return useSSL || requireSSL || ssl || sslCa || sslCert ? 'REQUIRED' : 'PREFERRED';
}

/** Checks the values. The names are the caller's to check, as it may add its own. */
export function readConnectionOptions(options: JdbcConnectionOptions): ConnectionSettings {
  const url = parseUrl(options?.url);
  const { password, ...parameters } = readParameters(url.parameters);
  const { ssl, setup = [], connectTimeout } = options;
  if (connectTimeout !== undefined) parameters.connectTimeout = toMillis(connectTimeout, 'connectTimeout', 1);
  checkOptionNames('ssl', ssl, ['ca', 'cert', 'key', 'passphrase']);
  if (!Array.isArray(setup) || setup.some((statement) => typeof statement !== 'string')) {
    throw new ConfigurationError('setup must be an array of SQL statements.');
  }
  for (const name of ['username', 'password', 'timeZone'] as const) {
    if (typeof (options[name] ?? '') !== 'string') throw new ConfigurationError(`${name} must be text.`);
  }
  const address = parameters.socketPath ?? formatAddress(url);
  return {
    store: `MySQL at ${address}`,
    host: url.host,
    port: url.port,
    database: url.database,
    user: options.username ?? parameters.user ?? url.user,
    secrets: () => ({ password: options.password ?? password ?? url.password, ssl }),
    sslMode: sslModeOf(options, parameters),
    zone: new SessionZone(options.timeZone ?? parameters.timeZone ?? 'UTC'),
    setup,
    parameters,
  };
}
