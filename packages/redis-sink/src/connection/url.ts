import { ConfigurationError } from '@millrace/core';
import { type Address, parseAddress } from '@millrace/core/connector';
import type { RedisConnectionOptions } from './options.js';

const URL_PARTS = /^redis(s?)(?:-(sentinel|cluster))?:\/\/(?:(.*)@)?([^/?#@]+)(?:\/([^?#@]*))?([?#].*)?$/is;

/** No message here quotes its input: in a malformed URL, any part may be the password. */
function malformed(problem: string): ConfigurationError {
  return new ConfigurationError(
    `The Redis URL ${problem}. Write it as redis://user:password@host:6379/0, ` +
      'redis-sentinel://host1:26379,host2:26379/masterName or redis-cluster://host1:6379,host2:6379.',
  );
}

function unescaped(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw malformed('has a % that starts no escape (write it as %25)');
  }
}

export function checkAddress(text: string, defaultPort: number): Address {
  const address = typeof text === 'string' && parseAddress(text.trim(), defaultPort);
  if (address) return address;
  throw new ConfigurationError(
    'A Redis address must be host or host:port, with a port from 1 to 65535 and an IPv6 address in brackets.',
  );
}

/** The options that a URL stands for. */
export function parseUrl(url: string): RedisConnectionOptions {
  const match = typeof url === 'string' ? URL_PARTS.exec(url.trim()) : null;
  if (!match) throw malformed('cannot be read');
  const [, secure, kind, credentials = '', hosts, path = '', query] = match;
  if (query) throw malformed('takes no parameters; give them as options beside it');

  const mode = kind?.toLowerCase();
  const segments = path.split('/').filter(Boolean);
  const masterName = mode === 'sentinel' ? unescaped(segments.shift()) : undefined;
  if (!/^\d*$/.test(segments.join('/'))) throw malformed('has a path that is not a database number');
  const [username, ...password] = credentials.split(':');
  const common = {
    tls: secure !== '',
    // As in redis-cli, a lone word before the @ is the password.
    username: password.length > 0 ? unescaped(username) : undefined,
    password: unescaped(password.length > 0 ? password.join(':') : username),
    database: segments.length > 0 ? Number(segments[0]) : undefined,
  };
  if (mode === 'sentinel') return { ...common, sentinels: hosts.split(','), masterName };
  if (mode === 'cluster') return { ...common, nodes: hosts.split(',') };
  if (hosts.includes(',')) throw malformed('names several hosts for a single server');
  return { ...common, ...checkAddress(hosts, 6379) };
}
