import { type ByteInput, FileInput } from './byte-input.js';
import { GunzipInput, isGzip } from './gunzip-input.js';
import { HEAD_BYTES, type Mark, markOf, TAIL_BYTES } from './position.js';
import { isZstd, ZstdInput } from './zstd-input.js';

/** Small enough to stay in the processor's cache while it is parsed. */
const BLOCK_BYTES = 128 * 1024;

/** A window on a file's content, which it unpacks if that is gzip or zstd. It remembers the marks of what has been used. */
export class BlockReader {
  /** Where `bytes` begins in the content. */
  offset = 0;
  tail: Mark | undefined;
  /** Known once the first bytes are read. */
  compression: 'gzip' | 'zstd' | undefined;
  #input: ByteInput;
  readonly #block = Buffer.allocUnsafe(BLOCK_BYTES);
  #length = 0;
  #head: Buffer = Buffer.alloc(0);
  #headMark: Mark | undefined;

  constructor(input: ByteInput) {
    this.#input = input;
  }

  /** What has been read and not yet used. It is overwritten by the next `use`. */
  get bytes(): Buffer {
    return this.#block.subarray(0, this.#length);
  }

  get isFull(): boolean {
    return this.#length === BLOCK_BYTES;
  }

  get canSeek(): boolean {
    return this.#input instanceof FileInput;
  }

  get fault(): string | undefined {
    return this.#input.fault;
  }

  get head(): Mark {
    this.#headMark ??= markOf(this.#head, 0);
    return this.#headMark;
  }

  /** Reads once. `'dry'`: there is nothing more for now. */
  async fill(): Promise<'more' | 'dry' | 'ended'> {
    if (this.isFull) return 'more';
    const count = await this.#input.read(this.#block, this.#length);
    if (count === 0) return this.#input.hasEnded ? 'ended' : 'dry';
    this.#length += count;
    if (this.offset === 0 && !this.compression && (isGzip(this.bytes) || isZstd(this.bytes))) {
      this.compression = isGzip(this.bytes) ? 'gzip' : 'zstd';
      this.#input = new (this.compression === 'gzip' ? GunzipInput : ZstdInput)(this.#input, this.bytes);
      this.#length = 0;
      this.#head = Buffer.alloc(0);
      return this.fill();
    }
    if (this.#head.length < HEAD_BYTES && this.#head.length >= this.offset) {
      const more = this.bytes.subarray(this.#head.length - this.offset, HEAD_BYTES - this.offset);
      this.#head = Buffer.concat([this.#head, more]);
      this.#headMark = undefined;
    }
    return 'more';
  }

  use(count: number): void {
    if (count === 0) return;
    const start = Math.max(0, count - TAIL_BYTES);
    this.tail = markOf(this.#block.subarray(start, count), this.offset + start);
    this.#discard(count);
  }

  /** Moves to `offset`, or towards it. Says whether it is there; input that cannot seek must be filled until it is. */
  moveTo(offset: number): boolean {
    const distance = offset - this.offset;
    if (this.#input instanceof FileInput && (distance < 0 || distance > this.#length)) {
      this.#input.offset = this.offset = offset;
      this.#length = 0;
    } else this.#discard(Math.min(distance, this.#length));
    return this.offset === offset;
  }

  close(): void {
    this.#input.close();
  }

  #discard(count: number): void {
    this.#block.copyWithin(0, count, this.#length);
    this.#length -= count;
    this.offset += count;
  }
}
