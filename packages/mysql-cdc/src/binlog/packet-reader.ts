import type { Socket } from 'node:net';
import { lostConnection } from '../connection/errors.js';

const HEADER_BYTES = 4;
/** A payload of this length goes on in the next packet. */
const MAX_PAYLOAD_BYTES = 0xffffff;
const MAX_UNREAD_BYTES = 4 * 2 ** 20;

/** Cuts what a socket brings into the payloads of MySQL's packets. The socket is paused while too much is unread. */
export class PacketReader {
  readonly #socket: Socket;
  readonly #silenceMs: number;
  #buffer: Buffer = Buffer.alloc(0);
  #at = 0;
  #chunks: Buffer[] = [];
  #chunkBytes = 0;
  #parts: Buffer[] = [];
  #failure: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(socket: Socket, silenceMs: number) {
    this.#socket = socket;
    this.#silenceMs = silenceMs;
    socket.on('data', (chunk: Buffer) => {
      this.#chunks.push(chunk);
      this.#chunkBytes += chunk.length;
      if (this.#chunkBytes > MAX_UNREAD_BYTES) socket.pause();
      this.#wake?.();
    });
    socket.on('error', (error) => this.#fail(error.message));
    socket.on('close', () => this.#fail('The server closed the connection.'));
  }

  /** The next payload, if all of it has arrived. */
  next(): Buffer | undefined {
    while (this.#has(HEADER_BYTES)) {
      const length = this.#buffer.readUIntLE(this.#at, 3);
      if (!this.#has(HEADER_BYTES + length)) break;
      const start = this.#at + HEADER_BYTES;
      this.#at = start + length;
      const payload = this.#buffer.subarray(start, this.#at);
      if (length < MAX_PAYLOAD_BYTES && this.#parts.length === 0) return payload;
      this.#parts.push(payload);
      if (length < MAX_PAYLOAD_BYTES) return Buffer.concat(this.#parts.splice(0));
    }
    return undefined;
  }

  /** Call it when `next` has given nothing. Resolves once more has arrived, and rejects if the connection has ended. */
  async more(): Promise<void> {
    if (this.#failure) throw this.#failure;
    this.#socket.resume();
    // After a freeze, timers run before the socket is looked at. The verdict waits for that.
    const giveUp = (): void =>
      void setImmediate(() => this.#wake && this.#fail(`The server was silent for ${this.#silenceMs} ms.`));
    const timer = setTimeout(giveUp, this.#silenceMs);
    await new Promise<void>((resolve) => {
      this.#wake = () => {
        this.#wake = undefined;
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Makes `length` bytes stand together at the read position, if so many have arrived. */
  #has(length: number): boolean {
    const left = this.#buffer.length - this.#at;
    if (left >= length) return true;
    if (left + this.#chunkBytes < length) return false;
    this.#buffer = Buffer.concat([this.#buffer.subarray(this.#at), ...this.#chunks]);
    this.#at = 0;
    this.#chunks = [];
    this.#chunkBytes = 0;
    this.#socket.resume();
    return true;
  }

  #fail(message: string): void {
    this.#failure ??= lostConnection(message);
    this.#wake?.();
  }
}
