import { Cursor } from './cursor.js';
import { HEADER_BYTES, serverIdOf } from './event.js';

/** Names a transaction on any server. In MySQL `source` is a server's UUID, and in MariaDB a domain and a server's id. */
export interface Gtid {
  readonly source: string;
  readonly number: number | bigint;
}

/** The transactions that have been read. */
export interface GtidSet {
  add(gtid: Gtid): void;
  /** As the server writes it. */
  toString(): string;
}

export function mysqlGtidOf(event: Buffer): Gtid {
  const start = HEADER_BYTES + 1;
  return { source: event.toString('hex', start, start + 16), number: Number(event.readBigUInt64LE(start + 16)) };
}

export function mariaDbGtidOf(event: Buffer): Gtid {
  const domain = new Cursor(event, HEADER_BYTES + 8).uint(4);
  return { source: `${domain}-${serverIdOf(event)}`, number: event.readBigUInt64LE(HEADER_BYTES) };
}

type Range = [first: number, last: number];

export class MySqlGtidSet implements GtidSet {
  /** By UUID without its dashes. The ranges are in order, and none touches another. */
  readonly #ranges = new Map<string, Range[]>();

  /** Undefined unless the text is such a set, without tags. */
  static parse(text: string): MySqlGtidSet | undefined {
    const set = new MySqlGtidSet();
    for (const part of text.split(/[,\s]+/).filter(Boolean)) {
      if (!/^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}(?::\d+(?:-\d+)?)+$/i.test(part)) return undefined;
      const [uuid, ...ranges] = part.toLowerCase().split(':');
      for (const range of ranges) {
        const [first, last = first] = range.split('-').map(Number);
        set.#addRange(uuid.replaceAll('-', ''), [first, last]);
      }
    }
    return set;
  }

  add({ source, number }: Gtid): void {
    const latest = this.#ranges.get(source)?.at(-1);
    if (latest && latest[1] + 1 === number) latest[1]++;
    else this.#addRange(source, [Number(number), Number(number)]);
  }

  toString(): string {
    return Array.from(this.#ranges, ([source, ranges]) => {
      const uuid = source.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
      return [uuid, ...ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`))].join(':');
    }).join();
  }

  /** As a replica sends it. */
  encode(): Buffer {
    const long = (value: number): Buffer => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes;
    };
    const sources = [...this.#ranges].flatMap(([source, ranges]) => [
      Buffer.from(source, 'hex'),
      long(ranges.length),
      ...ranges.flatMap(([first, last]) => [long(first), long(last + 1)]),
    ]);
    return Buffer.concat([long(this.#ranges.size), ...sources]);
  }

  #addRange(source: string, added: Range): void {
    const merged: Range[] = [];
    for (const range of [...(this.#ranges.get(source) ?? []), added].sort(([a], [b]) => a - b)) {
      const previous = merged.at(-1);
      if (previous && range[0] <= previous[1] + 1) previous[1] = Math.max(previous[1], range[1]);
      else merged.push(range);
    }
    this.#ranges.set(source, merged);
  }
}

/** MariaDB orders the transactions of a domain, so the latest of each stands for all. */
export class MariaDbGtidSet implements GtidSet {
  readonly #latest = new Map<number, string>();

  static parse(text: string): MariaDbGtidSet | undefined {
    const set = new MariaDbGtidSet();
    for (const gtid of text.split(/[,\s]+/).filter(Boolean)) {
      if (!/^\d+-\d+-\d+$/.test(gtid)) return undefined;
      set.#latest.set(Number.parseInt(gtid, 10), gtid);
    }
    return set;
  }

  add({ source, number }: Gtid): void {
    this.#latest.set(Number.parseInt(source, 10), `${source}-${number}`);
  }

  toString(): string {
    return [...this.#latest.values()].join();
  }
}
