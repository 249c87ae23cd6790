// HBase needs one read from ZooKeeper. The client under the driver cannot serve for it: it reconnects for ever, hides
// why a connection failed, and cannot be closed while it is connecting, which keeps the process alive.
import { connect } from 'node:net';
import { type Address, formatAddress, messageOf, systemClock } from '@millrace/core/connector';
import { unavailable } from './errors.js';

const GET_DATA = 4;
const CLOSE_SESSION = -11;
const NO_NODE = -101;
const NO_AUTH = -102;
const SESSION_TIMEOUT_MS = 10_000;
const LARGEST_PACKET = 2 ** 20;

function int(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/** The parts, after their length: a packet, or a string in one. */
function sized(...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([int(body.length), body]);
}

/** Protocol version, last transaction seen, time-out, session id and password: all of a new session but one is zero. */
const newSession = () => sized(Buffer.alloc(12), int(SESSION_TIMEOUT_MS), Buffer.alloc(8), sized(Buffer.alloc(16)));
const getData = (path: string) => sized(int(1), int(GET_DATA), sized(Buffer.from(path)), Buffer.of(0));
const closeSession = () => sized(int(2), int(CLOSE_SESSION));

/** A reply has the request's id, a transaction id and an error code, then the data after its length. */
function dataOf(reply: Buffer, path: string): Buffer {
  const code = reply.readInt32BE(12);
  if (code === NO_NODE) throw new Error(`it has no ${path}, so HBase is not running or znodeParent is wrong`);
  if (code === NO_AUTH) throw new Error(`it allows no one to read ${path} without authentication`);
  if (code !== 0) throw new Error(`it answered with error ${code}`);
  return reply.subarray(20, 20 + reply.readInt32BE(16));
}

async function readFrom(server: Address, path: string, timeoutMs: number, signal: AbortSignal): Promise<Buffer> {
  const socket = connect({ ...server, noDelay: true });
  const abort = () => socket.destroy(new Error('the read was abandoned'));
  const cancelTimer = systemClock.schedule(timeoutMs, () => socket.destroy(new Error(`no answer in ${timeoutMs} ms`)));
  signal.addEventListener('abort', abort);
  try {
    socket.write(newSession());
    let received = Buffer.alloc(0);
    let hasSession = false;
    for await (const chunk of socket) {
      received = Buffer.concat([received, chunk]);
      if (received.length < 4) continue;
      const end = 4 + received.readUInt32BE();
      if (end > LARGEST_PACKET) throw new Error('what answers there is not ZooKeeper');
      if (received.length < end) continue;
      if (hasSession) return dataOf(received.subarray(4, end), path);
      hasSession = true;
      received = received.subarray(end);
      socket.write(Buffer.concat([getData(path), closeSession()]));
    }
    throw new Error('it closed the connection');
  } catch (error) {
    throw new Error(`${formatAddress(server)}: ${messageOf(error)}`, { cause: error });
  } finally {
    cancelTimer();
    signal.removeEventListener('abort', abort);
    socket.destroy();
  }
}

/** The data of a znode, from whichever server of the quorum answers first. No session is kept. */
export async function readZnode(
  quorum: readonly Address[],
  path: string,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<Buffer> {
  const race = new AbortController();
  const abort = () => race.abort();
  signal.addEventListener('abort', abort);
  try {
    return await Promise.any(quorum.map((server) => readFrom(server, path, timeoutMs, race.signal)));
  } catch (error) {
    const reasons = (error as AggregateError).errors.map(messageOf).join('; ');
    throw unavailable(`ZooKeeper did not tell where HBase is (${reasons}).`, error);
  } finally {
    signal.removeEventListener('abort', abort);
    race.abort();
  }
}
