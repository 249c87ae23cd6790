const SIZE_BYTES = 4;
const SCRATCH_BYTES = 2 ** 14;
const MOST_SPARES = 2;
/** Smaller buffers are cheap to make. */
const LEAST_SPARE_BYTES = 2 ** 16;
/** Lets a buffer serve again although answers vary in size. */
const HEADROOM = 1.25;

export interface ResponseListener {
  /** Whether an answer of this size can be Kafka's. If not, nothing more is read. */
  accepts(size: number): boolean;
  /** An answer without its size: the correlation id, then the payload. */
  received(response: Buffer): void;
}

/**
 * Cuts a socket's bytes into answers, as its `onread` option. A large answer is read straight into its buffer, which
 * can then be used again. kafkajs would allocate each 64 KiB, and then copy them all together.
 */
export class ResponseReader {
  readonly #listener: ResponseListener;
  readonly #scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
  readonly #size = Buffer.alloc(SIZE_BYTES);
  readonly #spares: Buffer[] = [];
  /** `#size` or an answer, and how much of it has come. */
  #target: Buffer = this.#size;
  #filled = 0;

  constructor(listener: ResponseListener) {
    this.#listener = listener;
  }

  /** Where the socket puts what it reads next. */
  readonly buffer = (): Buffer => (this.#target === this.#size ? this.#scratch : this.#target.subarray(this.#filled));

  /** False stops the socket. */
  readonly callback = (count: number, buffer: Uint8Array): boolean => {
    if (buffer !== this.#scratch) return this.#advance(count);
    for (let at = 0; at < count; ) {
      const copied = this.#scratch.copy(this.#target, this.#filled, at, count);
      at += copied;
      if (!this.#advance(copied)) return false;
    }
    return true;
  };

  /** Takes back the buffer of an answer, given any part of it. Nothing may refer to its bytes any more. */
  recycle({ buffer }: Buffer): void {
    if (buffer.byteLength < LEAST_SPARE_BYTES) return;
    if (this.#spares.push(Buffer.from(buffer)) > MOST_SPARES) this.#spares.shift();
  }

  #advance(count: number): boolean {
    const target = this.#target;
    this.#filled += count;
    if (this.#filled < target.length) return true;
    this.#filled = 0;
    if (target !== this.#size) {
      this.#target = this.#size;
      this.#listener.received(target);
      return true;
    }
    const size = target.readInt32BE();
    if (!this.#listener.accepts(size)) return false;
    this.#target = this.#allocate(size);
    return true;
  }

  /** Never from Node's shared pool, since `recycle` takes the whole `ArrayBuffer`. */
  #allocate(size: number): Buffer {
    if (size < LEAST_SPARE_BYTES) return Buffer.allocUnsafeSlow(size);
    const at = this.#spares.findIndex(({ length }) => length >= size && length <= 2 * size);
    const whole = at >= 0 ? this.#spares.splice(at, 1)[0] : Buffer.allocUnsafeSlow(Math.ceil(size * HEADROOM));
    return whole.subarray(0, size);
  }
}
