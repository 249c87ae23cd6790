// What crosses the shuffle of a split aggregation. The receiver makes no string or object for a record.
//
// Each record is an entry in a run of 32-bit words: a tag, and then the counted value as a packed id. The tag holds
// the number that the sender has given to the record's key and window, and whether the record itself comes along.
import type { Key } from '../../keys/key.js';
import { KEY_GROUPS } from '../../keys/key-group.js';
import { hashPacked, isLong, packedSize } from '../distinct/packed-id.js';

/** Consecutive records of one sender for one receiver. Chunks rely on those before them, so each must arrive. */
export interface Chunk {
  readonly sender: number;
  readonly target: number;
  /** The key numbers of earlier chunks hold no longer. */
  isRestart: boolean;
  /** Keys that are new to the receiver, and for each its number and the start and the end of its window. */
  readonly routes: Key[];
  readonly labels: number[];
  entries: Int32Array;
  /** The records that come along, and their timestamps. */
  readonly records: unknown[];
  readonly timestamps: number[];
}

export const LABEL_SIZE = 3;

/** No packed id begins with this word. Two more follow it, as they do in any short id. */
export const NO_ID = 0;

export const tagOf = (keyNumber: number, hasRecord: boolean): number => (keyNumber << 1) | (hasRecord ? 1 : 0);
export const keyNumberOf = (tag: number): number => tag >> 1;
export const hasRecord = (tag: number): boolean => (tag & 1) === 1;

/** Of an entry whose id is short. None is smaller. */
export const SHORT_ENTRY = 4;

export function entrySize(entries: Int32Array, at: number): number {
  return isLong(entries[at + 1]) ? 1 + packedSize(entries, at + 1) : SHORT_ENTRY;
}

/** The key group of a counted value, from its packed form. Checkpoints depend on it. */
export const groupOfId = (words: Int32Array, at: number): number => hashPacked(words, at, 0) & (KEY_GROUPS - 1);

export const targetOfChunk = (chunk: unknown): number => (chunk as Chunk).target;
