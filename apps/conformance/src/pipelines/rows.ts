import type { Key } from '@millrace/core';
import { type Dice, mix } from './dice.js';

/** The record of every stream, so that any operator can follow any other. */
export interface Row {
  readonly id: number;
  /** Of many types, to try what carries and stores it. */
  readonly note: unknown;
}

/** Timestamps and durations are whole ticks, but for the results of windows, which are a few milliseconds short. */
export const TICK = 60_000;
/** Sources run from two hours before a midnight to two hours after. */
export const [FIRST_TICK, TICKS] = [Date.UTC(2024, 0, 31, 22) / TICK, 240];

/**
 * Watermarks fall between ticks. One that fell just before a record would close a session that the record touches,
 * or not, according to timing.
 */
export const disorderOf = (ticks: number): number => (ticks + 0.5) * TICK;

const NOTES: readonly ((id: number) => unknown)[] = [
  (id) => `née ${id % 50}`,
  (id) => id / 8,
  (id) => BigInt(id) << 40n,
  (id) => [id % 3, String(id % 5)],
  (id) => ({ flag: id % 2 === 0 }),
  () => null,
  () => undefined,
];

export function rowOf(...parts: readonly number[]): Row {
  const id = mix(...parts);
  return { id, note: NOTES[id % NOTES.length](id) };
}

export function hashOf(value: unknown): number {
  const text = JSON.stringify([value], (_name, part) =>
    typeof part === 'bigint' || part === undefined ? `${typeof part} ${part}` : part,
  );
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) >>> 0;
  return hash;
}

/** Depends on all of the row, so that damage on the way shows in what is made from it. */
export const digest = ({ id, note }: Row): number => mix(id, hashOf(note));

/** Adds up to the same in any order. */
export const plus = (a: number, b: number): number => (a + b) >>> 0;

export const digestOfAll = (rows: readonly Row[]): number => rows.map(digest).reduce(plus, rows.length);

const KEYS: readonly ((n: number) => Key)[] = [
  (n) => n,
  (n) => `key ${n}`,
  (n) => BigInt(n) << 60n,
  (n) => [n % 2 === 0, `${n >> 1}`],
  (n) => n - 0.5,
];

/** From one hot key to hundreds, of any type. */
export function rollKey(dice: Dice, counts: readonly number[] = [1, 3, 7, 20, 200]): (row: Row) => Key {
  const [keyOf, count, salt] = [dice.pick(KEYS), dice.pick(counts), dice.salt()];
  return ({ id }) => keyOf(mix(id, salt) % count);
}
