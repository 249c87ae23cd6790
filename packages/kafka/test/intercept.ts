import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

export const Api = {
  PRODUCE: 0,
  FETCH: 1,
  METADATA: 3,
  API_VERSIONS: 18,
  INIT_PRODUCER_ID: 22,
  OFFSET_FOR_LEADER_EPOCH: 23,
  ADD_PARTITIONS: 24,
  END_TXN: 26,
  SASL_AUTHENTICATE: 36,
};

export interface Request {
  apiKey: number;
  version: number;
  /** With its size. */
  frame: Buffer;
  /** Sends it to the real broker, and gives the answer without its size and correlation id. */
  forward(): Promise<Buffer>;
}

async function* framesOf(socket: Socket) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= 4 && bytes.length >= 4 + bytes.readInt32BE()) {
      const end = 4 + bytes.readInt32BE();
      yield bytes.subarray(0, end);
      bytes = bytes.subarray(end);
    }
  }
}

/**
 * Stands before a real broker, and lets `handle` see, delay or answer each request: for the faults that a real broker
 * cannot be made to show. Gives the connection options that send all traffic for that broker through it.
 */
export async function intercept(broker: string, handle: (request: Request) => Buffer | Promise<Buffer>) {
  const [host, port] = broker.split(':');
  const sockets = new Set<Socket>();

  async function serve(client: Socket, upstream: Socket) {
    const answers = framesOf(upstream);
    for await (const frame of framesOf(client)) {
      const forward = async () => {
        upstream.write(frame);
        return Buffer.from((await answers.next()).value.subarray(8));
      };
      const body = await handle({ apiKey: frame.readInt16BE(4), version: frame.readInt16BE(6), frame, forward });
      const size = Buffer.alloc(4);
      size.writeInt32BE(4 + body.length);
      client.write(Buffer.concat([size, frame.subarray(8, 12), body]));
    }
  }

  const server = createServer({ noDelay: true }, (client) => {
    const pair = [client, connect({ host, port: Number(port), noDelay: true })];
    for (const socket of pair) sockets.add(socket.on('error', () => {}));
    // A connection that breaks is closed at both ends, as it would be without us.
    serve(pair[0], pair[1])
      .catch(() => {})
      .then(() => pair.map((socket) => socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { brokers: address, addressMap: { [broker]: address } };
}

/** Makes a broker look older: `highest` gives the last version that it takes of some requests, or -1 for none. */
export function withVersions(highest: Record<number, number>, handle = (request: Request) => request.forward()) {
  return async (request: Request) => {
    if (request.version > (highest[request.apiKey] ?? Infinity)) throw new Error('An old broker hangs up here.');
    if (request.apiKey !== Api.API_VERSIONS) return handle(request);
    const answer = await request.forward();
    for (let at = 6; at < answer.length; at += 6) {
      const limit = highest[answer.readInt16BE(at)];
      if (limit !== undefined) answer.writeInt16BE(limit, at + 4);
    }
    return answer;
  };
}
