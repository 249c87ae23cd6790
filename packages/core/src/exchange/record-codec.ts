import type { Serializer } from '../codec/serializer.js';

/** Turns a batch's records into bytes and back, for a channel that leaves the thread. It is no stored format. */
export class RecordCodec {
  readonly #serializer: Serializer;

  constructor(serializer: Serializer) {
    this.#serializer = serializer;
  }

  /** The bytes are good until the next call. Throws `STATE_NOT_STORABLE` if a record would not come back as it is. */
  encode(values: readonly unknown[], size: number): Uint8Array {
    return this.#serializer.encode(values.length === size ? values : values.slice(0, size));
  }

  /** The records share no memory with `bytes`, which may begin at any offset. */
  decode(bytes: Uint8Array): unknown[] {
    return this.#serializer.decode(bytes) as unknown[];
  }
}
