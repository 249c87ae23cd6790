import { createRequire } from 'node:module';
import type { Packr } from 'msgpackr';
import { ConfigurationError, coreError, messageOf, show } from '../base/errors.js';
import { Escaper } from './escaper.js';
import { Refusal } from './refusal.js';
import type { StateCodec } from './state-codec.js';
import { unescapeValue } from './unescape.js';

/** The first byte says whether the MessagePack after it holds escapes. If not, decoding needs no second pass. */
const PLAIN = 0;
const ESCAPED = 1;

let sharedPackr: Packr | undefined;

/** Loaded on first use, so that a job without checkpoints never pays for the import. */
function packr(): Packr {
  if (!sharedPackr) {
    const msgpackr: typeof import('msgpackr') = createRequire(import.meta.url)('msgpackr');
    sharedPackr = new msgpackr.Packr({ useRecords: true, mapsAsObjects: false, int64AsType: 'bigint' });
  }
  return sharedPackr;
}

/**
 * Encodes state and records. What it accepts comes back as it was; the rest it refuses. It stores data, not identity:
 * an object reached by two paths comes back as two, and named properties of arrays, maps and sets are not data.
 */
export class Serializer {
  readonly #escaper: Escaper;
  readonly #codecsByName = new Map<string, StateCodec>();

  constructor(readonly codecs: readonly StateCodec[]) {
    for (const codec of codecs) this.#register(codec);
    this.#escaper = new Escaper(codecs);
  }

  /** Throws `STATE_NOT_STORABLE`, naming the path to the offending part, if `value` would not come back as it is. */
  check(value: unknown): void {
    if (typeof value !== 'number' && typeof value !== 'string') this.#escape(value);
  }

  /** Bytes that share no memory with anything. Throws as `check` does. */
  encode(value: unknown): Uint8Array {
    const before = this.#escaper.escapes;
    const packed = packr().pack(this.#escape(value));
    const bytes = Buffer.allocUnsafeSlow(packed.length + 1);
    bytes[0] = this.#escaper.escapes === before ? PLAIN : ESCAPED;
    bytes.set(packed, 1);
    return bytes;
  }

  /** The value shares no memory with `bytes`. Throws `STATE_CODEC_MISSING` or `STATE_NOT_READABLE`. */
  decode(bytes: Uint8Array): unknown {
    let value: unknown;
    try {
      if (bytes[0] !== PLAIN && bytes[0] !== ESCAPED) throw new Error('it does not start as an encoded value does');
      value = packr().unpack(Buffer.from(bytes.buffer, bytes.byteOffset + 1, bytes.length - 1));
    } catch (cause) {
      throw coreError('STATE_NOT_READABLE', `Stored state cannot be decoded: ${messageOf(cause)}`, { cause });
    }
    return bytes[0] === PLAIN ? value : unescapeValue(value, this.#codecsByName);
  }

  #escape(value: unknown): unknown {
    try {
      return this.#escaper.escape(value, 0);
    } catch (error) {
      throw error instanceof Refusal ? error.toError() : error;
    }
  }

  #register(codec: StateCodec): void {
    const functions = [codec?.type, codec?.encode, codec?.decode];
    if (typeof codec?.name !== 'string' || functions.some((part) => typeof part !== 'function')) {
      throw new ConfigurationError(`A codec needs a name, a type, encode() and decode(), but got ${show(codec)}.`);
    }
    const other = this.#codecsByName.get(codec.name);
    if (other && other.type !== codec.type) {
      throw new ConfigurationError(`Two codecs are named ${show(codec.name)}. Give each class a name of its own.`);
    }
    this.#codecsByName.set(codec.name, codec);
  }
}
