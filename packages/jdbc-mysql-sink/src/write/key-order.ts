import { isNumeral } from '../statements/literals.js';

/** Orders the rows of a batch. */
export type SortKey = number | string | readonly (number | string)[];

/** Values that a collation may take for equal get one rank, so that a stable sort keeps their writes in order. */
export function rankOf(value: unknown): number | string {
  if (typeof value === 'number') return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('latin1');
  if (typeof value !== 'string') return Number(value) || 0;
  if (isNumeral(value)) return Number(value);
  const plain = /^[ -~]*$/.test(value) ? value : value.normalize('NFKD').replace(/\p{M}/gu, '');
  return plain.trimEnd().toUpperCase();
}

export function compareKeys(a: SortKey, b: SortKey): number {
  if (typeof a === 'object' && typeof b === 'object') {
    for (let i = 0; i < a.length; i++) {
      const order = compareKeys(a[i], b[i]);
      if (order !== 0) return order;
    }
    return 0;
  }
  if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : 0;
}
