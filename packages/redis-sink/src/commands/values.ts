/// <reference lib="es2024.string" />

import { isUtf8 } from 'node:buffer';
import type { MillraceError } from '@millrace/core';
import { show } from '@millrace/core/connector';
import { redisError } from '../error-codes.js';

/** What may stand as a key, field, member or value. Numbers and booleans are stored as their text. */
export type RedisValue = string | number | bigint | boolean | Uint8Array;
export type RedisNumber = number | bigint | string;

/** An argument in canonical form: a string if its bytes are UTF-8, so that equal arguments have one type. */
export type Argument = string | Uint8Array;

export function invalid(what: string, expected: string, value: unknown): MillraceError {
  return redisError('REDIS_INVALID_COMMAND', `${what} must be ${expected}, but is ${show(value)}.`);
}

const SMALL = Array.from({ length: 1000 }, (_, n) => String(n));
const PADDED = SMALL.map((digits) => digits.padStart(3, '0'));

/** `String(n)` puts each result in a cache of V8's, from where the garbage collector has to copy it. */
function digitsOf(n: number): string {
  return n < 1000 ? SMALL[n] : digitsOf(Math.floor(n / 1000)) + PADDED[n % 1000];
}

/** ioredis would store an object as "[object Object]", null as "" and a Uint8Array as "1,2". */
export function toArgument(value: unknown, what: string): Argument {
  if (typeof value === 'string') return value.toWellFormed();
  if (typeof value === 'number' && value >>> 0 === value) return digitsOf(value >>> 0);
  if (Number.isFinite(value) || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (value instanceof Uint8Array) return isUtf8(value) ? toWire(value).toString() : new Uint8Array(value);
  throw invalid(what, 'a string, finite number, bigint, boolean or Uint8Array (use JSON.stringify for objects)', value);
}

export function toWire(argument: Argument): string | Buffer {
  return typeof argument === 'string' ? argument : Buffer.from(argument.buffer, argument.byteOffset, argument.length);
}

/** Equal exactly for equal arguments. No well-formed string starts with a lone surrogate. */
export function identityOf(argument: Argument): string {
  return typeof argument === 'string' ? argument : `\ud800${toWire(argument).toString('latin1')}`;
}

export function isInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

export function toInteger(value: unknown, what: string, negate = false): string {
  if (Number.isSafeInteger(value)) return String(negate ? -(value as number) : value);
  if (typeof value === 'bigint' || (typeof value === 'string' && /^[+-]?\d{1,20}$/.test(value))) {
    const integer = negate ? -BigInt(value) : BigInt(value);
    if (isInt64(integer)) return String(integer);
  }
  throw invalid(what, 'a whole number of 64 bits (a bigint or string beyond 2^53)', value);
}

/** A Redis string holds at most 512 MiB. */
export function toBitOffset(value: unknown, what: string): string {
  const offset = toInteger(value, what);
  if (Number(offset) >= 0 && Number(offset) < 2 ** 32) return offset;
  throw invalid(what, 'from 0 to 2^32 - 1 (take a hash of a larger id, modulo the size of the bitmap)', value);
}

export function toBit(value: unknown, what: string): string {
  if (typeof value === 'boolean' || value === 0 || value === 1) return value ? '1' : '0';
  throw invalid(what, '0, 1 or a boolean', value);
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** The digits are kept as given: Redis adds to strings and hash fields with more precision than a double has. */
export function toDecimal(value: unknown, what: string): string {
  const text = typeof value === 'number' || typeof value === 'bigint' ? String(value) : value;
  if (typeof text === 'string' && DECIMAL.test(text)) return text;
  throw invalid(what, 'a finite number', value);
}

/** Always a score that Redis takes, since one bad score would make it refuse a whole merged ZADD. */
export function toScore(value: unknown, what: string): string {
  const infinite = typeof value !== 'number' || !Number.isFinite(value);
  const sign = infinite ? /^([+-]?)inf(inity)?$/i.exec(String(value))?.[1] : undefined;
  if (sign !== undefined) return `${sign}inf`;
  return String(Number(toDecimal(value, what)));
}
