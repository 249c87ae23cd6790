/** A server's host and TCP port. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Reads `host`, `host:port` or `[ipv6]:port`. Gives `undefined` for anything else. */
export function parseAddress(text: string, defaultPort = 0): Address | undefined {
  const [, name, ipv6, digits] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  const port = digits === undefined ? defaultPort : Number(digits);
  return host && port > 0 && port < 65_536 ? { host, port } : undefined;
}

/** Writes `host:port`, with brackets around an IPv6 host. */
export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
