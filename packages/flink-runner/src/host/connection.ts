import { connect, type Socket } from 'node:net';
import type { Message, Received } from './messages.js';

/** The body's length, the kind and the target in 32 bits each, and the number in 64, all big-endian. */
const HEADER_BYTES = 20;
const READ_BYTES = 128 * 1024;
const CONGESTED_BYTES = 256 * 1024;

/** Messages to and from the Java operator. It always reads, since Java limits what it sends. */
export class Connection {
  /** Resolves when the socket has closed, for whatever reason. */
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #onMessage: (message: Received) => void;
  readonly #header = Buffer.alloc(HEADER_BYTES);
  /** The header, or the body that it announced. */
  #part = this.#header;
  #filled = 0;
  #drained: Promise<void> | undefined;

  constructor(path: string, onMessage: (message: Received) => void) {
    const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    const callback = (length: number): boolean => {
      this.#take(buffer, length);
      return true;
    };
    this.#onMessage = onMessage;
    this.#socket = connect({ path, onread: { buffer, callback } }).on('error', () => {});
    this.closed = new Promise((resolve) => this.#socket.once('close', () => resolve()));
  }

  /** The body must not change afterwards. */
  send({ kind, target = 0, number = 0, body }: Message): void {
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.writeInt32BE(body?.length ?? 0, 0);
    header.writeInt32BE(kind, 4);
    header.writeInt32BE(target, 8);
    header.writeBigInt64BE(BigInt(number), 12);
    this.#socket.cork();
    this.#socket.write(header);
    if (body) this.#socket.write(body);
    this.#socket.uncork();
  }

  /** While Java is behind with reading, a promise that resolves when it has caught up. */
  backPressure(): Promise<void> | undefined {
    if (this.#socket.writableLength < CONGESTED_BYTES) return undefined;
    this.#drained ??= new Promise((resolve) =>
      this.#socket.once('drain', () => {
        this.#drained = undefined;
        resolve();
      }),
    );
    return this.#drained;
  }

  #take(chunk: Buffer, length: number): void {
    const header = this.#header;
    for (let at = 0; at < length; ) {
      const count = chunk.copy(this.#part, this.#filled, at, length);
      at += count;
      this.#filled += count;
      if (this.#part === header && this.#filled === HEADER_BYTES) {
        this.#part = Buffer.allocUnsafe(header.readInt32BE(0));
        this.#filled = 0;
      }
      if (this.#filled < this.#part.length) continue;
      const body = this.#part;
      this.#part = header;
      this.#filled = 0;
      const kind = header.readInt32BE(4) as Message['kind'];
      this.#onMessage({ kind, target: header.readInt32BE(8), number: Number(header.readBigInt64BE(12)), body });
    }
  }
}
