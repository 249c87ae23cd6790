import { gzipSync } from 'node:zlib';
import type { FileEncoding, FileWriter } from '@millrace/core';
import type { Column } from '../column-types.js';
import { schemaElements } from './schema-elements.js';
import { rowValues, type ValueForm } from './values.js';

export const COMPRESSIONS = ['snappy', 'gzip', 'none'] as const;

export interface WriteSettings {
  readonly compression: (typeof COMPRESSIONS)[number];
  readonly rowGroupRows: number;
  readonly rowGroupBytes: number;
}

/** A row group is encoded in one go, during which its thread does nothing else. */
export const DEFAULT_ROW_GROUP = { rowGroupRows: 65_536, rowGroupBytes: 32 * 2 ** 20 } as const;

const CODECS = { snappy: 'SNAPPY', gzip: 'GZIP', none: 'UNCOMPRESSED' } as const;
const VALUE_BYTES = 16;

/** Roughly the memory that a value takes. */
function weightOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return VALUE_BYTES + value.length;
  if (typeof value !== 'object' || value === null) return VALUE_BYTES;
  return Object.values(value).reduce((sum: number, item) => sum + weightOf(item), VALUE_BYTES);
}

async function createWriter(columns: readonly Column[], settings: WriteSettings): Promise<FileWriter<unknown[]>> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const bytes = new ByteWriter();
  const file = new ParquetWriter({
    writer: bytes,
    schema: schemaElements(columns),
    codec: CODECS[settings.compression],
    compressors: { GZIP: (page) => gzipSync(page) },
  });
  let data: unknown[][] = columns.map(() => []);
  let heldBytes = 0;

  async function writeRowGroup(): Promise<void> {
    const rowGroupSize = data[0].length;
    if (rowGroupSize === 0) return;
    await file.write({ columnData: columns.map(({ name }, i) => ({ name, data: data[i] })), rowGroupSize });
    data = columns.map(() => []);
    heldBytes = 0;
  }

  /** The writer counts offsets apart from its buffer, so that can be emptied. */
  function drain(): Uint8Array {
    const written = new Uint8Array(bytes.getBuffer());
    bytes.index = 0;
    return written;
  }

  return {
    get heldBytes() {
      return heldBytes;
    },
    async write(rows) {
      for (const row of rows) {
        for (let i = 0; i < row.length; i++) {
          data[i].push(row[i]);
          heldBytes += weightOf(row[i]);
        }
        if (data[0].length >= settings.rowGroupRows || heldBytes >= settings.rowGroupBytes) await writeRowGroup();
      }
      return drain();
    },
    async finish() {
      await writeRowGroup();
      await file.finish();
      return drain();
    },
  };
}

export function encodingOf<T>(columns: readonly Column[], form: ValueForm, settings: WriteSettings): FileEncoding<T> {
  const encoding: FileEncoding<T, unknown[]> = {
    extension: '.parquet',
    toRow: rowValues(columns, form),
    createWriter: () => createWriter(columns, settings),
  };
  return encoding;
}
