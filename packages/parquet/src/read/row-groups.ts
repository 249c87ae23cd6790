import { type FileHandle, open } from 'node:fs/promises';
import type { Source } from '@millrace/core';
import { blockFileSource, type FileBlock } from '@millrace/core/connector';
import { type Convert, orNull, type StoredColumn, storedColumn, withoutAnnotations } from './file-schema.js';

/** How a job reads one file. */
export interface FilePlan<T> {
  /** Each wanted column: where the file has it, if at all, and how to convert a value that may be null. */
  readonly columns: readonly { readonly stored: StoredColumn | undefined; readonly convert: Convert }[];
  toRecord(values: unknown[]): T;
}

const BLOCK_ROWS = 4096;

function slicesOf(handle: FileHandle, byteLength: number) {
  return {
    byteLength,
    async slice(start: number, end = byteLength): Promise<ArrayBuffer> {
      if (!(start >= 0 && start <= end && end <= byteLength)) throw new Error('it is cut off or damaged.');
      const bytes = new Uint8Array(end - start);
      for (let at = 0; at < bytes.length; ) {
        const { bytesRead } = await handle.read(bytes, at, bytes.length - at, start + at);
        if (bytesRead === 0) throw new Error('it has become shorter.');
        at += bytesRead;
      }
      return bytes.buffer;
    },
  };
}

/** Reads a row group at a time, and only the columns that `planFor` wants. A position is a count of rows. */
export function rowGroupSource<T>(
  paths: string | readonly string[],
  planFor: (columns: readonly StoredColumn[]) => FilePlan<T>,
): Source<T> {
  return blockFileSource('Parquet', paths, async function* ({ path, size }, from): AsyncGenerator<FileBlock<T>> {
    const [{ parquetMetadataAsync, parquetRead, parquetSchema }, { compressors }] = await Promise.all([
      import('hyparquet'),
      import('hyparquet-compressors'),
    ]);
    const handle = await open(path);
    try {
      const file = slicesOf(handle, size);
      const footer = await parquetMetadataAsync(file, { geoparquet: false });
      const plan = planFor(parquetSchema(footer).children.map(storedColumn));
      const names = [...new Set(plan.columns.flatMap(({ stored }) => stored?.name ?? []))];
      const readers = plan.columns.map(({ stored, convert }): ((row: unknown[]) => unknown) => {
        if (!stored) return () => convert(null);
        const [place, read] = [names.indexOf(stored.name), orNull(stored.read)];
        return (row) => convert(read(row[place]));
      });
      const options = {
        file,
        compressors,
        columns: names,
        metadata: { ...footer, schema: footer.schema.map(withoutAnnotations) },
        utf8: false,
        parsers: { timestampFromNanoseconds: (nanos: bigint) => nanos },
      };

      let rowEnd = 0;
      for (const group of footer.row_groups) {
        const groupStart = rowEnd;
        rowEnd += Number(group.num_rows);
        if (rowEnd <= from || rowEnd === groupStart) continue;
        let rows: unknown[][] = [];
        const onComplete = (read: unknown[][]): void => {
          rows = read;
        };
        if (names.length > 0) await parquetRead({ ...options, rowStart: groupStart, rowEnd, onComplete });
        for (let at = Math.max(from, groupStart); at < rowEnd; ) {
          const records: T[] = [];
          for (const end = Math.min(rowEnd, at + BLOCK_ROWS); at < end; at++) {
            const row = rows[at - groupStart];
            records.push(plan.toRecord(readers.map((read) => read(row))));
          }
          yield { records, next: at };
        }
      }
    } finally {
      await handle.close();
    }
  });
}
