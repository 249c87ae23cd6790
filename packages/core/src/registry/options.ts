import type { SecureContextOptions } from 'node:tls';
import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError } from '../base/errors.js';
import { checkOptionNames } from '../base/options.js';

/** How to reach a schema registry that speaks Confluent's API. */
export interface SchemaRegistryOptions {
  /** With any path that comes before `/schemas`. Several, in an array or separated by commas, are tried in turn. */
  readonly url: string | readonly string[];
  /** For basic authentication, unless the URL has them. */
  readonly username?: string;
  readonly password?: string;
  /** A bearer token, or a function that gives one for each request. */
  readonly token?: string | (() => string | Promise<string>);
  /** For HTTPS: `ca`, `cert`, `key` and the like. */
  readonly ssl?: SecureContextOptions;
  /** How long one request may take. Default 10 s. */
  readonly requestTimeout?: Duration;
  /** How long the registry may stay away before the job fails. Default 5 minutes. */
  readonly outageTimeout?: Duration;
}

export interface RegistryEndpoint {
  /** Without credentials or a final slash, so that it can stand in messages. */
  readonly url: string;
  /** `user:password` */
  readonly auth: string | undefined;
}

export interface RegistrySettings extends Pick<SchemaRegistryOptions, 'token' | 'ssl'> {
  readonly endpoints: readonly RegistryEndpoint[];
  readonly requestTimeoutMs: number;
  readonly outageTimeoutMs: number;
}

const OPTION_NAMES = ['url', 'username', 'password', 'token', 'ssl', 'requestTimeout', 'outageTimeout'];

function endpointOf(text: string, { username, password = '' }: SchemaRegistryOptions): RegistryEndpoint {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The text stays out of the message, as it may hold a password.
  if (!url || !/^https?:$/.test(url.protocol) || /%(?![\da-f]{2})/i.test(url.username + url.password)) {
    throw new ConfigurationError("A schema registry's url must be like 'http://localhost:8081'.");
  }
  const inUrl = url.username && `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
  return {
    url: url.origin + url.pathname.replace(/\/+$/, ''),
    auth: username === undefined ? inUrl || undefined : `${username}:${password}`,
  };
}

export function registrySettings(given: string | SchemaRegistryOptions): RegistrySettings {
  const options = typeof given === 'string' ? { url: given } : given;
  checkOptionNames('The schema registry', options, OPTION_NAMES);
  const urls = [options?.url ?? ''].flat().flatMap((url) => String(url).split(/,\s*(?=https?:)/));
  if (urls.length === 0) urls.push('');
  return {
    endpoints: urls.map((url) => endpointOf(url.trim(), options)),
    token: options.token,
    ssl: options.ssl,
    requestTimeoutMs: toMillis(options.requestTimeout ?? '10s', "The schema registry's requestTimeout", 1),
    outageTimeoutMs: toMillis(options.outageTimeout ?? '5m', "The schema registry's outageTimeout"),
  };
}
