import { ConfigurationError } from '../base/errors.js';
import { FileInput } from './byte-input.js';
import { gunzipStart, isGzip } from './gunzip-input.js';
import type { LegacyEncoding } from './legacy-encodings.js';
import { isZstd, unzstdStart } from './zstd-input.js';

export const HEAD_BYTES = 4096;
export const TAIL_BYTES = 256;

/**
 * Subtasks share a file by stripes of this size: of n lanes, lane k reads the lines that begin in stripes k, k + n and
 * so on. So they need not agree on the size of a growing file, and they move through its times together.
 */
export const STRIPE_BYTES = 4 * 1024 * 1024;

/** Some bytes that were read, by which the file is known again. */
export interface Mark {
  readonly start: number;
  readonly length: number;
  readonly hash: number;
}

/** Where a file source stands in one file. Offsets count the bytes of the content, which is unpacked if it is packed. */
export interface FilePosition {
  readonly path: string;
  readonly lanes: number;
  readonly stripe: number;
  readonly offset: number;
  /** The lines passed: since the start of the stripe, if the file is shared. */
  readonly line: number;
  /** Text before `offset` that is not yet a whole record, as UTF-8 with a character for each byte. */
  readonly pending: string;
  /** The rest of the line at `offset` is not to be read. */
  readonly isSkipping: boolean;
  readonly insideArray: boolean;
  /** The latest `#Date` and `#Fields` lines of a W3C log. */
  readonly header?: string | undefined;
  readonly encoding: LegacyEncoding | undefined;
  readonly head: Mark;
  readonly tail: Mark;
  /** The size on disk at which the file was read to its end. */
  readonly finishedAt: number | undefined;
  /** In an archive: the number of the file that is being read, and the position in it. */
  readonly member?: { readonly index: number; readonly position?: FilePosition };
  /** Kept for a followed file, to find it under a new name. */
  readonly inode: string | undefined;
}

export function markOf(bytes: Buffer, start: number): Mark {
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return { start, length: bytes.length, hash };
}

export const NO_MARK = markOf(Buffer.alloc(0), 0);

/** Whether `bytes`, read from the mark's start, begin with the marked ones. */
export function bears(mark: Mark, bytes: Buffer): boolean {
  return bytes.length >= mark.length && markOf(bytes.subarray(0, mark.length), 0).hash === mark.hash;
}

/** A stripe is entered one byte early, to see whether a line begins exactly at its start. */
export function stripeEntry(stripe: number): number {
  return Math.max(0, stripe * STRIPE_BYTES - 1);
}

export function startOf(path: string, lane = 0, lanes = 1): FilePosition {
  return {
    path,
    lanes,
    stripe: lane,
    offset: stripeEntry(lane),
    line: 0,
    pending: '',
    isSkipping: lane > 0,
    insideArray: false,
    encoding: undefined,
    head: NO_MARK,
    tail: NO_MARK,
    finishedAt: undefined,
    inode: undefined,
  };
}

/** How a file relates to the one that a position was taken in. `'shorter'`: it begins alike, but ends before there. */
export type Likeness = 'same' | 'shorter' | 'other';

const isPacked = (start: Buffer): boolean => isGzip(start) || isZstd(start);

/** A file of many small members takes more bytes than its content does. */
function unpackedStart(input: FileInput, length: number): Buffer {
  for (let size = HEAD_BYTES; ; size *= 2) {
    const packed = input.peek(0, size);
    const content = isGzip(packed) ? gunzipStart(packed) : unzstdStart(packed, length);
    if (content.length >= length || packed.length < size || size >= STRIPE_BYTES) return content;
  }
}

/** At least what a head mark covers, if the file has that much. */
export function contentStart(input: FileInput): Buffer {
  const start = input.peek(0, HEAD_BYTES);
  return isPacked(start) ? unpackedStart(input, HEAD_BYTES) : start;
}

/** Of a packed file only the start is compared here; its reader compares the rest when it gets there. */
export function likenessOf(input: FileInput, { head, tail }: FilePosition): Likeness {
  const start = input.peek(0, HEAD_BYTES);
  if (isPacked(start)) return bears(head, unpackedStart(input, head.length)) ? 'same' : 'other';
  if (!bears(head, start)) return 'other';
  const end = input.peek(tail.start, tail.length);
  return end.length < tail.length ? 'shorter' : bears(tail, end) ? 'same' : 'other';
}

/** A file that is gone is another. */
export function likenessAt(path: string, position: FilePosition): Likeness {
  const input = openIfThere(path, false);
  try {
    return input ? likenessOf(input, position) : 'other';
  } finally {
    input?.close();
  }
}

export function openIfThere(path: string, mayGrow: boolean): FileInput | undefined {
  try {
    return new FileInput(path, mayGrow);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    if (code === 'EACCES') throw new ConfigurationError(`There is no permission to read ${path}.`, { cause });
    throw cause;
  }
}

export function replacedError(name: string): Error {
  return new ConfigurationError(
    `${name} was replaced or rewritten after the checkpoint: it no longer holds what was read from it. ` +
      'Put the original back, or start again with an empty checkpoint folder.',
  );
}
