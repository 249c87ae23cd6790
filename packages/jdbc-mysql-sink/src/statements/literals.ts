import { ConfigurationError } from '@millrace/core';
import { show } from '@millrace/core/connector';
import { stringify } from 'lossless-json';
import type { SessionZone } from './session-zone.js';

// The driver's escaper follows the sql_mode of a live session, but a write may wait in a checkpoint for another
// session. These literals mean the same in every mode.

/** What can be written. Undefined is NULL; an array or a plain object is JSON. */
export type JdbcValue = string | number | bigint | boolean | Date | Uint8Array | object | null | undefined;

const NEEDS_CARE = /['\\\0\ud800-\udfff]/;
const LONE_SURROGATE = /\p{Surrogate}/u;
const NUMERAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

export function isNumeral(text: string): boolean {
  return NUMERAL.test(text);
}

export function textLiteral(text: string): string {
  if (!NEEDS_CARE.test(text)) return `'${text}'`;
  if (LONE_SURROGATE.test(text))
    throw new TypeError(`${show(text)} has half a surrogate pair, which UTF-8 cannot hold.`);
  if (text.includes('\\') || text.includes('\0')) return `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;
  return `'${text.replaceAll("'", "''")}'`;
}

export function numberLiteral(value: number): string {
  if (Number.isFinite(value)) return `${value}`;
  throw new TypeError(`MySQL has no ${value}.`);
}

export function bytesLiteral(bytes: Uint8Array): string {
  return `X'${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('hex')}'`;
}

function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === Object.prototype || prototype === null;
}

export function jsonLiteral(value: unknown): string {
  const text = stringify(value, (_, part) => {
    const isLost = part instanceof Map || part instanceof Set || (typeof part === 'number' && !Number.isFinite(part));
    if (isLost) throw new TypeError(`JSON cannot hold ${show(part)}.`);
    return part;
  });
  if (text === undefined) throw new TypeError(`JSON cannot hold ${show(value)}.`);
  return textLiteral(text);
}

export function literal(value: unknown, zone: SessionZone): string {
  if (typeof value === 'string') return textLiteral(value);
  if (typeof value === 'number') return numberLiteral(value);
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'bigint') return `${value}`;
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (value instanceof Uint8Array) return bytesLiteral(value);
  if (value instanceof Date) return `'${zone.format(value.getTime())}'`;
  if (typeof value === 'object' && isPlain(value)) return jsonLiteral(value);
  throw new TypeError(`${show(value)} has no SQL type. Convert it to text, a number, a Date, bytes or plain data.`);
}

/** Quotes the name of a column, table or database, whatever it contains. */
export function quoteIdentifier(name: string): string {
  if (typeof name === 'string' && name && !name.includes('\0')) return `\`${name.replaceAll('`', '``')}\``;
  throw new ConfigurationError(`${show(name)} is not a name that MySQL allows.`);
}

/** Quotes `table` or `database.table`. */
export function quoteTable(name: string): string {
  const parts = typeof name === 'string' ? name.split('.') : [];
  if (parts.length === 1 || parts.length === 2) return parts.map(quoteIdentifier).join('.');
  throw new ConfigurationError(`A MySQL table is named as 'table' or 'database.table', but got ${show(name)}.`);
}
