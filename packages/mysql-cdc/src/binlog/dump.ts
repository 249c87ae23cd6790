import { crc32 } from 'node:zlib';
import { decompress } from 'fzstd';
import type { Server } from '../connection/server.js';
import { Session } from '../connection/session.js';
import { cdcError } from '../error-codes.js';
import type { FileOffset } from '../position.js';
import { Cursor } from './cursor.js';
import { EventType, HEADER_BYTES, sizeOf, typeOf } from './event.js';
import { type GtidSet, MySqlGtidSet } from './gtid-set.js';
import { PacketReader } from './packet-reader.js';

const COM_BINLOG_DUMP = 0x12;
const COM_BINLOG_DUMP_GTID = 0x1e;
const STOP_AT_END = 1;
const ERROR_PACKET = 0xff;
const END_PACKET = 0xfe;
const CHECKSUM_BYTES = 4;
const ZSTD = 0;
const HEARTBEAT_MS = 1000;

/** Where to start. The GTIDs outrank the file. */
export interface DumpStart extends FileOffset {
  readonly gtids?: GtidSet;
}

function uint(value: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntLE(value, 0, Math.min(length, 6));
  return bytes;
}

function requestFor({ file, offset, gtids }: DumpStart, serverId: number): Buffer {
  const [flags, id] = [uint(serverId === 0 ? STOP_AT_END : 0, 2), uint(serverId, 4)];
  if (gtids instanceof MySqlGtidSet) {
    const set = gtids.encode();
    return Buffer.concat([uint(COM_BINLOG_DUMP_GTID, 1), flags, id, uint(0, 4), uint(4, 8), uint(set.length, 4), set]);
  }
  // MariaDB has been given its GTIDs in a variable.
  return Buffer.concat([
    uint(COM_BINLOG_DUMP, 1),
    uint(gtids ? 4 : offset, 4),
    flags,
    id,
    Buffer.from(gtids ? '' : file),
  ]);
}

/** The events of a transaction that MySQL has compressed, last first. They are all marked as ending where it does. */
function unpack(event: Buffer): Buffer[] {
  const cursor = new Cursor(event, HEADER_BYTES);
  let compression = ZSTD;
  for (let field = cursor.packed(); field !== 0; field = cursor.packed()) {
    const value = new Cursor(cursor.slice(cursor.packed()), 0).packed();
    if (field === 2) compression = value;
  }
  const payload = event.subarray(cursor.at);
  const bytes = Buffer.from(compression === ZSTD ? decompress(payload) : payload);
  const events: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += events[events.length - 1].length) {
    const inner = bytes.subarray(at, at + sizeOf(bytes.subarray(at)));
    event.copy(inner, 13, 13, 17);
    events.push(inner);
  }
  return events.reverse();
}

/** The events of the binlog, as the server sends them to a replica, on a connection of their own. */
export class Dump {
  /** Set once a dump that stops at the end of the binlog has got there. */
  hasEnded = false;
  #hasChecksums = false;
  #unpacked: Buffer[] = [];

  private constructor(
    private readonly session: Session,
    private readonly packets: PacketReader,
  ) {}

  /** With the `serverId` 0, it stops at the end of the binlog. With any other, it waits for more. */
  static async open(server: Server, start: DumpStart, serverId: number): Promise<Dump> {
    const { settings, signal, isMariaDb } = server;
    const session = await Session.open(settings, signal);
    // Any value says that checksums are understood. Each file then says whether it has them.
    const variables = ['master', 'source'].flatMap((name) => [
      `@${name}_binlog_checksum = 'NONE'`,
      `@${name}_heartbeat_period = ${Math.ceil(Math.min(HEARTBEAT_MS, settings.connectTimeoutMs / 3)) * 1e6}`,
    ]);
    if (isMariaDb) variables.push('@mariadb_slave_capability = 4');
    if (isMariaDb && start.gtids) variables.push(`@slave_connect_state = '${start.gtids}'`);
    await session.query(`SET ${variables}`);
    const socket = session.detach();
    const request = requestFor(start, serverId);
    socket.write(Buffer.concat([uint(request.length, 4), request]));
    return new Dump(session, new PacketReader(socket, settings.connectTimeoutMs));
  }

  /** The next event, if it has arrived. */
  next(): Buffer | undefined {
    if (this.#unpacked.length > 0) return this.#unpacked.pop();
    const packet = this.packets.next();
    if (!packet) return undefined;
    if (packet[0] === ERROR_PACKET) {
      throw Object.assign(new Error(packet.toString('utf8', 3).replace(/^#\w{5}/, '')), {
        errno: packet.readUInt16LE(1),
      });
    }
    if (packet[0] === END_PACKET) {
      this.hasEnded = true;
      return undefined;
    }
    const isFormat = packet[5] === EventType.formatDescription;
    if (isFormat) this.#hasChecksums = packet[packet.length - CHECKSUM_BYTES - 1] === 1;
    if (!this.#hasChecksums) return this.#opened(packet.subarray(1));
    const event = packet.subarray(1, -CHECKSUM_BYTES);
    if (!isFormat && crc32(event) !== packet.readUInt32LE(packet.length - CHECKSUM_BYTES)) {
      throw cdcError('CDC_BINLOG_DAMAGED', 'An event of the binlog does not match its checksum.');
    }
    return this.#opened(event);
  }

  /** Resolves once `next` may give more. */
  more(): Promise<void> {
    return this.packets.more();
  }

  close(): void {
    this.session.close();
  }

  #opened(event: Buffer): Buffer | undefined {
    if (typeOf(event) !== EventType.transactionPayload) return event;
    this.#unpacked = unpack(event);
    return this.next();
  }
}

/** The first result of `find` on the events from `start` to the present end of the binlog. */
export async function searchLog<R>(
  server: Server,
  start: FileOffset,
  find: (event: Buffer) => R | undefined,
): Promise<R | undefined> {
  const dump = await Dump.open(server, start, 0);
  try {
    for (;;) {
      const event = dump.next();
      const found = event && find(event);
      if (found !== undefined || dump.hasEnded) return found;
      if (!event) await dump.more();
    }
  } finally {
    dump.close();
  }
}
