import querystring from 'node:querystring';
import { ConfigurationError } from '@millrace/core';

export interface ClusterAddress {
  /** Without credentials, so it is fit for messages. It does not end with a slash. */
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
}

/** Reads `[http[s]://][user:password@]host:port[/path]`. A refusal never repeats it, as it may hold a password. */
export function parseClusterAddress(text: string): ClusterAddress {
  if (text === 'local') {
    throw new ConfigurationError(
      '"local" is a new cluster for one job. Give the address that "millrace flink start" prints.',
    );
  }
  const full = typeof text === 'string' && !text.includes('://') ? `http://${text}` : text;
  const url = typeof text === 'string' && URL.canParse(full) ? new URL(full) : undefined;
  // An @ in the path is what a slash in a password leaves.
  if (!url || !/^https?:$/.test(url.protocol) || `${url.pathname}${url.search}${url.hash}`.includes('@')) {
    throw new ConfigurationError(
      "A Flink cluster's address is that of its REST API and web page, such as http://jobmanager:8081. " +
        'Percent-encode any / ? or # in a password.',
    );
  }
  const credentials = `${querystring.unescape(url.username)}:${querystring.unescape(url.password)}`;
  return {
    url: url.origin + url.pathname.replace(/\/+$/, ''),
    headers: credentials === ':' ? {} : { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` },
  };
}
