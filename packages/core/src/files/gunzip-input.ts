import { constants, createGunzip, gunzipSync } from 'node:zlib';
import type { ByteInput } from './byte-input.js';

/** Deflate expands at most a thousandfold, so this also bounds what one step can put in memory. */
const STEP_BYTES = 32 * 1024;
const OUTPUT_CHUNK_BYTES = 256 * 1024;
const MAX_START_BYTES = 32 * 1024 * 1024;

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** What the first bytes of a gzip file hold. */
export function gunzipStart(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MAX_START_BYTES });
  } catch {
    return Buffer.alloc(0);
  }
}

/**
 * The content of one or more gzip members. It feeds zlib by hand, since a stream that fails drops what it has buffered,
 * and the lines before the cut in a cut-off file are good.
 */
export class GunzipInput implements ByteInput {
  hasEnded = false;
  fault: string | undefined;
  readonly #packed: ByteInput;
  readonly #gunzip = createGunzip({ chunkSize: OUTPUT_CHUNK_BYTES });
  readonly #output: Buffer[] = [];
  #unfed: Buffer;
  #isClosed = false;
  /** Resolves to whether there was anything to feed. */
  #step: Promise<boolean> | undefined;
  #endStep = (): void => {};

  /** `first` is what was already read from `packed`. */
  constructor(packed: ByteInput, first: Buffer) {
    this.#packed = packed;
    this.#unfed = Buffer.from(first);
    const stop = (): void => {
      this.#isClosed = true;
      this.#endStep();
    };
    this.#gunzip.on('data', (chunk: Buffer) => this.#output.push(chunk));
    this.#gunzip.on('end', stop).on('close', stop);
    this.#gunzip.on('error', (error: NodeJS.ErrnoException) => {
      const what = error.code === 'Z_BUF_ERROR' ? 'is cut off' : `is damaged (${error.message})`;
      this.fault = `The gzip data ${what}, so the rest of the file is missing.`;
    });
  }

  async read(into: Buffer, at: number): Promise<number> {
    const output = this.#output;
    while (output.length === 0 && !this.#isClosed) {
      const wasFed = await (this.#step ?? this.#feed());
      this.#step = undefined;
      if (!wasFed) break;
    }
    let end = at;
    while (output.length > 0 && end < into.length) {
      const count = output[0].copy(into, end);
      end += count;
      if (count === output[0].length) output.shift();
      else output[0] = output[0].subarray(count);
    }
    this.hasEnded = end === at && this.#isClosed;
    if (end > at && output.length < 2 && !this.#isClosed) this.#feedAhead();
    return end - at;
  }

  close(): void {
    this.#isClosed = true;
    this.#gunzip.destroy();
    this.#packed.close();
  }

  /** zlib works on another thread while the caller parses. A failure surfaces in the read that waits for the step. */
  #feedAhead(): void {
    if (this.#step) return;
    const step = this.#feed();
    this.#step = step;
    const forget = (): void => {
      if (this.#step === step) this.#step = undefined;
    };
    step.then(forget, () => {});
  }

  async #feed(): Promise<boolean> {
    if (this.#unfed.length === 0) {
      const bytes = Buffer.allocUnsafe(STEP_BYTES);
      this.#unfed = bytes.subarray(0, await this.#packed.read(bytes, 0));
    }
    const bytes = this.#unfed.subarray(0, STEP_BYTES);
    this.#unfed = this.#unfed.subarray(STEP_BYTES);
    if (this.#isClosed || (bytes.length === 0 && !this.#packed.hasEnded)) return false;
    await new Promise<void>((resolve) => {
      this.#endStep = resolve;
      if (bytes.length === 0) this.#gunzip.end();
      else this.#gunzip.write(bytes, () => resolve());
    });
    return true;
  }
}
