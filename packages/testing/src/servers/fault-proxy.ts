import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { type Endpoint, hostAndPort } from './address.js';

/** A TCP relay on the loopback interface that misbehaves on request. */
export interface FaultProxy extends Endpoint {
  /** The target's URL with the proxy's address in it, or `tcp://host:port` if the target has none. */
  readonly url: string;
  /** How many connections are open. */
  connections(): number;
  /** Resets every open connection. New ones are accepted. */
  cut(): void;
  /**
   * Passes on the next request (that contains `match`), and resets its connection when the reply begins: the server
   * has acted and the client cannot know. Resolves then. With pipelining, that reply may be to an earlier request.
   * Aborting `signal` withdraws it, unless that request has been seen; the promise then never settles.
   */
  dropReply(match?: string | Uint8Array, signal?: AbortSignal): Promise<void>;
  /** Holds all traffic, on new connections too, and loses none. */
  stall(): void;
  /** Resets every connection, open or new, as if the server were down. */
  refuse(): void;
  /** Ends `stall` and `refuse`. */
  resume(): void;
  close(): Promise<void>;
}

interface Link {
  client: Socket;
  server: Socket;
}

interface Trap {
  match: Buffer;
  sprung: () => void;
  signal: AbortSignal | undefined;
}

export async function startProxy(target: Endpoint & { url?: string }): Promise<FaultProxy> {
  const links = new Set<Link>();
  const traps: Trap[] = [];
  let mode: 'open' | 'stalled' | 'refusing' = 'open';

  const reset = (link: Link) => {
    links.delete(link);
    if (!link.client.destroyed) link.client.resetAndDestroy();
    link.server.destroy();
  };
  const cut = () => links.forEach(reset);
  const sockets = () => [...links].flatMap(({ client, server }) => [client, server]);

  function relay(link: Link, from: Socket, to: Socket, passes: (chunk: Buffer) => boolean): void {
    from.on('data', (chunk: Buffer) => {
      if (passes(chunk) && !to.write(chunk)) from.pause();
    });
    to.on('drain', () => mode === 'stalled' || from.resume());
    from.on('end', () => to.end());
    from.on('error', () => reset(link));
    from.on('close', () => to.destroyed && links.delete(link));
    if (mode === 'stalled') from.pause();
  }

  function accept(client: Socket): void {
    if (mode === 'refusing') return void client.resetAndDestroy();
    const link = { client, server: connect({ host: target.host, port: target.port, ...SOCKET_OPTIONS }) };
    links.add(link);
    let trap: Trap | undefined;
    let tail: Buffer = Buffer.alloc(0);
    relay(link, client, link.server, (chunk) => {
      if (trap || traps.length === 0) return true;
      // A match may straddle two chunks.
      const seen = Buffer.concat([tail, chunk]);
      const { match } = traps[0];
      if (seen.includes(match)) trap = traps.shift();
      tail = seen.subarray(Math.max(0, seen.length - match.length));
      return true;
    });
    relay(link, link.server, client, () => {
      if (!trap) return true;
      reset(link);
      trap.sprung();
      trap = undefined;
      return false;
    });
    // A connection that ended before its reply leaves the trap for the next request.
    link.server.on('close', () => trap && !trap.signal?.aborted && traps.unshift(trap));
  }

  const listener = createServer(SOCKET_OPTIONS, accept).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const own = { host: '127.0.0.1', port: (listener.address() as AddressInfo).port };
  return {
    ...own,
    url: target.url?.replace(hostAndPort(target), hostAndPort(own)) ?? `tcp://${hostAndPort(own)}`,
    connections: () => links.size,
    cut,
    dropReply: (match = '', signal) =>
      new Promise((sprung) => {
        const trap = { match: Buffer.from(match), sprung, signal };
        traps.push(trap);
        signal?.addEventListener('abort', () => traps.includes(trap) && traps.splice(traps.indexOf(trap), 1));
      }),
    stall() {
      mode = 'stalled';
      for (const socket of sockets()) socket.pause();
    },
    refuse() {
      mode = 'refusing';
      cut();
    },
    resume() {
      mode = 'open';
      for (const socket of sockets()) socket.resume();
    },
    async close() {
      cut();
      await new Promise((closed) => listener.close(closed));
    },
  };
}

const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true };
