import type { Serializer } from '../codec/serializer.js';
import { ColumnReader } from './record-codec-reader.js';
import { ColumnWriter } from './record-codec-writer.js';

/**
 * Turns a batch's records into bytes and back, for a channel that leaves the thread. It is no stored format. It keeps
 * what the `Serializer` keeps, but writes plain objects, short arrays, numbers and strings column by column.
 */
export class RecordCodec {
  readonly #writer: ColumnWriter;
  readonly #reader: ColumnReader;

  constructor(serializer: Serializer) {
    this.#writer = new ColumnWriter(serializer);
    this.#reader = new ColumnReader(serializer);
  }

  /** The bytes are good until the next call. Throws `STATE_NOT_STORABLE` if a record would not come back as it is. */
  encode(values: readonly unknown[], size: number): Uint8Array {
    return this.#writer.write(values, size);
  }

  /** The records share no memory with `bytes`, which may begin at any offset. */
  decode(bytes: Uint8Array): unknown[] {
    return this.#reader.read(bytes);
  }
}
