import { coreError, show } from '../base/errors.js';

/** Keys compare by value. A tuple may hold nulls and further tuples. */
export type Key = string | number | bigint | boolean | readonly (Key | null)[];

/** A primitive that equals another key's, as `Map` compares them, exactly when the keys are equal. */
export type KeyId = string | number | bigint | boolean;

const MARK = '\u0000';
const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** `7n` and `7` are one key, as an id may be decoded to either. */
export function narrow(key: bigint): number | bigint {
  return key <= MAX_SAFE && key >= -MAX_SAFE ? Number(key) : key;
}

export function refuseKey(key: unknown): never {
  const fix =
    typeof key === 'object' && key !== null
      ? 'Return its fields as an array, such as [click.page, click.country].'
      : "Filter such records out, or give them a default, such as click.page ?? ''.";
  throw coreError(
    'INVALID_KEY',
    `A key must be a string, number, bigint, boolean or an array of them, but it is ${show(key)}. ${fix}`,
  );
}

function tupleText(tuple: readonly unknown[]): string {
  let text = '[';
  for (const element of tuple) {
    const part = typeof element === 'bigint' ? narrow(element) : element;
    if (typeof part === 'string') text += `${part.length}"${part}`;
    else if (typeof part === 'number' || typeof part === 'boolean' || part === null) text += `${part},`;
    else if (typeof part === 'bigint') text += `${part}n,`;
    else text += Array.isArray(part) ? tupleText(part) : refuseKey(part);
  }
  return `${text}]`;
}

/** Throws if `key` is not a key. */
export function keyIdOf(key: unknown): KeyId {
  if (typeof key === 'string') return key.charCodeAt(0) === 0 ? MARK + key : key;
  if (typeof key === 'number' || typeof key === 'boolean') return key;
  if (typeof key === 'bigint') return narrow(key);
  return Array.isArray(key) ? MARK + tupleText(key) : refuseKey(key);
}
