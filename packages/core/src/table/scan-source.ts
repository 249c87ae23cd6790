import type { Source, SourceContext } from '../source/source.js';

/** The records that one request of a scan returned. */
export interface ScanPage<T, P> {
  readonly records: T[];
  /** Plain data from which the scan can go on after these records. */
  readonly after: P;
}

interface ScanPosition<P> {
  readonly after?: P;
  readonly isDone?: boolean;
}

const SPLIT = 'scan';

/** Reads a store once, in the first subtask. After a restore, `pages` gets the `after` of the last page that counted. */
export function scanSource<T, P>(
  name: string,
  pages: (after: P | undefined, context: SourceContext<unknown>) => AsyncGenerator<ScanPage<T, P>>,
): Source<T, ScanPosition<P>> {
  return {
    name,
    open(context) {
      const start = context.restored.get(SPLIT) ?? {};
      if (context.subtaskIndex > 0) return { splits: new Map(), read: () => undefined };
      const iterator = pages(start.after, context);
      let isDone = start.isDone;
      return {
        splits: new Map([[SPLIT, start]]),
        async read() {
          if (isDone) return undefined;
          const { done, value } = await iterator.next();
          if (!done) return { split: SPLIT, records: value.records, position: { after: value.after } };
          isDone = true;
          return { split: SPLIT, records: [], position: { isDone }, status: 'finished' };
        },
        // Not awaited: a generator that waits for the store returns only once that has answered.
        close: () => void iterator.return(undefined).catch(() => {}),
      };
    },
  };
}

/** Cuts items into arrays of `size`; the last may be shorter. */
export async function* inChunks<T>(items: AsyncIterable<T> | Iterable<T>, size: number): AsyncGenerator<T[]> {
  let chunk: T[] = [];
  for await (const item of items) {
    if (chunk.push(item) < size) continue;
    yield chunk;
    chunk = [];
  }
  if (chunk.length > 0) yield chunk;
}
