export const SERVER_NAMES = [
  'redis',
  'redis-sentinel',
  'redis-cluster',
  'mysql',
  'mysql-8.4',
  'mariadb',
  'hbase',
  'kafka',
  'schema-registry',
] as const;
export type ServerName = (typeof SERVER_NAMES)[number];

/** These serve a few tests, most of which break them, so they are never shared. */
export const PRIVATE_ONLY_NAMES = ['redis-6.2', 'twemproxy', 'kafka-cluster'] as const;
export type AnyServerName = ServerName | (typeof PRIVATE_ONLY_NAMES)[number];

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** A server's URL, and its parts. `host` and `port` are those of the first node. */
export interface Address extends Endpoint {
  readonly url: string;
  /** Every node that the URL names. */
  readonly nodes: readonly Endpoint[];
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** What follows the hosts, without its slash: a database, a master's name or a znode. */
  readonly path: string;
}

const URL_FORM = /^[a-z-]+:\/\/(?:([^:/]*)(?::([^/]*))?@)?((?:[^/:,@]+:\d+,)*[^/:,@]+:\d+)(?:\/([^?]*))?$/;

/** The environment variable that points tests at a server of the user's own. */
export function urlVariable(name: AnyServerName): string {
  return `MILLRACE_TEST_${name.toUpperCase().replace(/[-.]/g, '_')}_URL`;
}

export function parseAddress(name: AnyServerName, url: string): Address {
  const match = URL_FORM.exec(url);
  if (!match) {
    throw new Error(`${urlVariable(name)} must have the form scheme://[user:password@]host:port[,host:port][/path].`);
  }
  const [, user, password, hosts, path = ''] = match;
  const nodes = hosts.split(',').map((node) => {
    const [host, port] = node.split(':');
    return { host, port: Number(port) };
  });
  const decode = (part: string | undefined) => (part ? decodeURIComponent(part) : undefined);
  return { url, ...nodes[0], nodes, user: decode(user), password: decode(password), path };
}

export function hostAndPort({ host, port }: Endpoint): string {
  return `${host}:${port}`;
}
