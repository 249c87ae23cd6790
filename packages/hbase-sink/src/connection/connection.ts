import { type Address, formatAddress, messageOf, systemClock } from '@millrace/core/connector';
import { type DriverConnection, driver } from './driver.js';
import { type HBaseError, remoteError, unavailable } from './errors.js';
import type { Method, RequestOf, ResponseOf } from './messages.js';
import type { ClusterSettings } from './options.js';

/**
 * What a connection is for. One that may send cell blocks also gets them in replies, which the driver's framing
 * cannot read. So writes, whose replies have no cells, have a connection of their own.
 */
export type Channel = 'master' | 'read' | 'write';

const CELL_CODEC = 'org.apache.hadoop.hbase.codec.KeyValueCodec';
const NO_CELLS = Buffer.alloc(0);
const LARGEST_INT = 2 ** 31 - 1;

interface Call {
  accept(body: Buffer): void;
  reject(error: HBaseError): void;
  cancelTimer(): void;
}

/** One socket to one server, with any number of calls under way. Its first failure fails them all, and ends it. */
export class Connection {
  readonly #link: DriverConnection;
  readonly #calls = new Map<number, Call>();
  readonly #cancelConnectTimer: () => void;
  #lastCallId = 0;
  #failure: HBaseError | undefined;
  #chunks: Buffer[] = [];
  #chunkBytes = 0;

  constructor(
    private readonly address: Address,
    channel: Channel,
    private readonly settings: ClusterSettings,
  ) {
    this.#link = driver().connect(address.host, address.port);
    const { socket, in: replies } = this.#link;
    const { connectTimeoutMs } = settings;
    this.#cancelConnectTimer = systemClock.schedule(connectTimeoutMs, () =>
      this.close(`accepted no connection within ${connectTimeoutMs} ms`),
    );
    // The driver's listeners know one service only, let decoding errors escape, and leave calls hanging on a close.
    socket.removeAllListeners('connect').on('connect', this.#cancelConnectTimer);
    socket.removeAllListeners('data').on('data', (chunk) => this.#receive(chunk));
    socket.on('error', (error) => this.close(`failed: ${messageOf(error)}`, error));
    socket.on('close', () => this.close('closed the connection'));
    replies.removeAllListeners('messages').on('messages', ([header, body]) => this.#answer(header, body));

    this.#link.writeHead();
    this.#writeFrame([
      driver().encode('ConnectionHeader', {
        userInfo: { effectiveUser: settings.user },
        serviceName: channel === 'master' ? 'MasterService' : 'ClientService',
        cellBlockCodecClass: channel === 'write' ? CELL_CODEC : undefined,
      }),
    ]);
  }

  get isOpen(): boolean {
    return this.#failure === undefined;
  }

  call<M extends Method>(method: M, request: RequestOf<M>, cellBlock: Buffer = NO_CELLS): Promise<ResponseOf<M>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      const { requestTimeoutMs } = this.settings;
      const callId = (this.#lastCallId % LARGEST_INT) + 1;
      this.#lastCallId = callId;
      const header = driver().encodeDelimited('RequestHeader', {
        callId,
        methodName: method,
        requestParam: true,
        // Tells the server to drop the call, rather than apply it late, once we have given up on it.
        timeout: Math.min(requestTimeoutMs, LARGEST_INT),
        cellBlockMeta: cellBlock.length > 0 ? { length: cellBlock.length } : undefined,
      });
      this.#writeFrame([header, driver().encodeDelimited(`${method}Request`, request), cellBlock]);
      this.#calls.set(callId, {
        accept: (body) => resolve(driver().decode(`${method}Response`, body)),
        reject,
        cancelTimer: systemClock.schedule(requestTimeoutMs, () =>
          this.close(`gave no answer within ${requestTimeoutMs} ms`),
        ),
      });
    });
  }

  close(reason: string, cause?: unknown): void {
    this.#fail(unavailable(`The server at ${formatAddress(this.address)} ${reason}.`, cause));
  }

  #fail(error: HBaseError): void {
    if (this.#failure) return;
    this.#failure = error;
    this.#cancelConnectTimer();
    const { socket } = this.#link;
    // A reset discards what the system has not sent yet, which could otherwise arrive after its own retry.
    if (this.#calls.size > 0 && socket.readyState === 'open') socket.resetAndDestroy();
    else socket.destroy();
    for (const call of this.#calls.values()) {
      call.cancelTimer();
      call.reject(error);
    }
    this.#calls.clear();
  }

  #writeFrame(parts: readonly Uint8Array[]): void {
    const { socket, out } = this.#link;
    socket.cork();
    out.writeInt(parts.reduce((size, part) => size + part.length, 0));
    for (const part of parts) out.write(part);
    socket.uncork();
  }

  /** The driver copies all that it holds for every chunk, so it gets the rest of a long reply in one piece. */
  #receive(chunk: Buffer): void {
    const replies = this.#link.in;
    this.#chunks.push(chunk);
    this.#chunkBytes += chunk.length;
    if (replies.buffer.length + this.#chunkBytes < replies.awaitBytes) return;
    const data = Buffer.concat(this.#chunks);
    this.#chunks = [];
    this.#chunkBytes = 0;
    try {
      replies.processData(data);
    } catch (error) {
      this.close(`sent something that is not HBase's protocol (${messageOf(error)})`, error);
    }
  }

  #answer(header: Buffer, body: Buffer): void {
    const { callId, exception } = driver().decode('ResponseHeader', header);
    const error = exception && remoteError(exception.exceptionClassName, exception.stackTrace, exception.doNotRetry);
    const call = this.#calls.get(callId);
    if (!call) {
      // This is how a server refuses the connection itself, as a secured cluster does.
      if (error) this.#fail(error);
      return;
    }
    if (error) call.reject(error);
    else call.accept(body);
    call.cancelTimer();
    this.#calls.delete(callId);
  }
}
