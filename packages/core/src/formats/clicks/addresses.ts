import { BlockList, isIP, SocketAddress } from 'node:net';
import { ConfigurationError, show } from '../../base/errors.js';
import { COLON, COMMA } from '../bytes.js';

/** Loopback, private, link-local and carrier-grade NAT addresses. */
const PRIVATE_RANGES = [
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '100.64.0.0/10',
  '::1',
  'fc00::/7',
  'fe80::/10',
];
const RANGES_BY_WORD = new Map([
  ['private', PRIVATE_RANGES],
  ['all', ['0.0.0.0/0', '::/0']],
  ['none', []],
]);
const MAX_REMEMBERED = 10_000;
const MAX_HOPS = 32;

const IPV4_WITH_EXTRAS = /^(?:\[?::ffff:)?(\d{1,3}(?:\.\d{1,3}){3})\]?(?::\d+)?$/i;
const IPV6_WITH_EXTRAS = /^\[?([\da-f:.]+)(?:%\w+)?(?:\](?::\d+)?)?$/i;
/** Capitals, leading zeros or a run of zeros, which the short form of an IPv6 address does not have. */
const LONG_IPV6 = /[A-F]|(?:^|:)0|^::ffff:/;

/** One spelling for each IP address: no port or brackets, IPv4 unmapped, IPv6 in its short form. Other text stays. */
export function bareAddress(text: string): string {
  if (!text.includes(':')) return text;
  const ipv4 = IPV4_WITH_EXTRAS.exec(text)?.[1];
  if (ipv4) return ipv4;
  const found = IPV6_WITH_EXTRAS.exec(text)?.[1];
  if (found === undefined) return text;
  // Five digits cannot be a group of the address, so they are a port that was written without brackets.
  const address = found.replace(/:\d{5}$/, '');
  if (!LONG_IPV6.test(address) || isIP(address) !== 6) return address;
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** The IP addresses in a header such as `X-Forwarded-For` or `Forwarded`, the client's first. */
export function addressesIn(header: string): string[] {
  return header
    .split(',', MAX_HOPS)
    .map((hop) => bareAddress((/for="?([^";]+)/i.exec(hop)?.[1] ?? hop).trim()))
    .filter((address) => isIP(address) !== 0);
}

/** Whether the text has neither a colon nor a comma. One pass by hand is quicker than two searches of so few characters. */
function isPlain(text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === COLON || code === COMMA) return false;
  }
  return true;
}

/** The proxies whose word on the client's address is believed. */
export class TrustedProxies {
  readonly #ranges: readonly (readonly [address: string, prefix: number, family: 'ipv4' | 'ipv6'])[];
  readonly #answers = new Map<string, boolean>();
  #list: BlockList | undefined;

  /** Takes addresses, CIDR ranges, and the words `private`, `all` and `none`. `option` names them in errors. */
  constructor(ranges: readonly string[], option: string) {
    this.#ranges = ranges
      .flatMap((range) => RANGES_BY_WORD.get(range) ?? [range])
      .map((range) => {
        const [, address = '', length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
        const bits = address.includes(':') ? 128 : 32;
        if (isIP(address) !== 0 && Number(length ?? bits) <= bits) {
          return [address, Number(length ?? bits), bits === 32 ? 'ipv4' : 'ipv6'];
        }
        throw new ConfigurationError(
          `${option} takes addresses, ranges such as 203.0.113.0/24, private, all or none, but got ${show(range)}.`,
        );
      });
  }

  /** `address` is bare. A Unix socket is on this machine, so it counts as loopback. */
  includes(address: string): boolean {
    let answer = this.#answers.get(address);
    if (answer !== undefined) return answer;
    if (!this.#list) {
      this.#list = new BlockList();
      for (const range of this.#ranges) this.#list.addSubnet(...range);
    }
    const checked = address.startsWith('unix:') ? '127.0.0.1' : address;
    answer = isIP(checked) !== 0 && this.#list.check(checked, checked.includes(':') ? 'ipv6' : 'ipv4');
    if (this.#answers.size === MAX_REMEMBERED) this.#answers.clear();
    this.#answers.set(address, answer);
    return answer;
  }

  /** Who made a request: the peer, unless that is a trusted proxy, and then the first forwarded address that is not. */
  clientOf(peer: string | undefined, forwarded: string | undefined): string | undefined {
    if (forwarded === undefined && (peer === undefined || isPlain(peer))) return peer;
    if (peer?.includes(',')) return this.#firstUntrusted(peer) ?? peer;
    const address = peer === undefined ? undefined : bareAddress(peer);
    if (forwarded === undefined || (address !== undefined && !this.includes(address))) return address;
    return this.#firstUntrusted(forwarded) ?? address;
  }

  #firstUntrusted(header: string): string | undefined {
    const hops = addressesIn(header);
    return hops.length < 2 ? hops[0] : (hops.find((hop) => !this.includes(hop)) ?? hops[0]);
  }
}
