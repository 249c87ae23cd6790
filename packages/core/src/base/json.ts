import { randomUUID } from 'node:crypto';

/** `JSON.stringify`, except that a bigint is written as a number, with every digit. */
export function toJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    // A replacer is slow, so it is kept for the values that need it.
    const mark = randomUUID();
    const text = JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? `${mark}${part}${mark}` : part));
    return text.replaceAll(`"${mark}`, '').replaceAll(`${mark}"`, '');
  }
}
