/**
 * A sorted sequence, cut into short arrays so that an insertion or removal anywhere moves few items. No chunk is empty.
 * It is plain data, so state can hold it. The order is the caller's: every search takes a predicate.
 */
export type SortedChunks<T> = T[][];

/** A place in the sequence, valid until that changes. At the end, `index` is the length of the last chunk. */
export interface Position {
  readonly chunk: number;
  readonly index: number;
}

const MAX_CHUNK = 256;

export const START: Position = { chunk: 0, index: 0 };

export function chunksOf<T>(sorted: readonly T[]): SortedChunks<T> {
  const chunks: SortedChunks<T> = [];
  for (let from = 0; from < sorted.length; from += MAX_CHUNK / 2) chunks.push(sorted.slice(from, from + MAX_CHUNK / 2));
  return chunks;
}

/** The place of the first item for which `isBefore` is false. It must be true of all earlier items, and of no later one. */
export function seek<T>(chunks: SortedChunks<T>, isBefore: (item: T) => boolean): Position {
  if (chunks.length === 0) return START;
  let chunk = 0;
  for (let high = chunks.length - 1; chunk < high; ) {
    const middle = (chunk + high) >>> 1;
    if (isBefore(chunks[middle][chunks[middle].length - 1])) chunk = middle + 1;
    else high = middle;
  }
  const items = chunks[chunk];
  let index = 0;
  for (let high = items.length; index < high; ) {
    const middle = (index + high) >>> 1;
    if (isBefore(items[middle])) index = middle + 1;
    else high = middle;
  }
  return { chunk, index };
}

export function itemAt<T>(chunks: SortedChunks<T>, { chunk, index }: Position): T | undefined {
  return chunks[chunk]?.[index];
}

export function itemBefore<T>(chunks: SortedChunks<T>, { chunk, index }: Position): T | undefined {
  return index > 0 ? chunks[chunk][index - 1] : chunks[chunk - 1]?.at(-1);
}

export function insertAt<T>(chunks: SortedChunks<T>, { chunk, index }: Position, item: T): void {
  if (chunks.length === 0) {
    chunks.push([item]);
    return;
  }
  const items = chunks[chunk];
  if (index === items.length) items.push(item);
  else items.splice(index, 0, item);
  if (items.length > MAX_CHUNK) chunks.splice(chunk + 1, 0, items.splice(MAX_CHUNK / 2));
}

export function removeAt<T>(chunks: SortedChunks<T>, { chunk, index }: Position): void {
  const items = chunks[chunk];
  if (items.length === 1) chunks.splice(chunk, 1);
  else if (index === 0) items.shift();
  else items.splice(index, 1);
}

/** The items from `from` on, for as long as `isWanted` holds. It also gets the number of items taken so far. */
export function takeWhile<T>(
  chunks: SortedChunks<T>,
  from: Position,
  isWanted: (item: T, taken: number) => boolean,
): T[] {
  const taken: T[] = [];
  for (let { chunk, index } = from; chunk < chunks.length; chunk++, index = 0) {
    for (const items = chunks[chunk]; index < items.length; index++) {
      if (!isWanted(items[index], taken.length)) return taken;
      taken.push(items[index]);
    }
  }
  return taken;
}
