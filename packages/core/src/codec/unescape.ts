import { coreError, show } from '../base/errors.js';
import { Tag, TYPED_ARRAYS } from './escapes.js';
import type { StateCodec } from './state-codec.js';

type Codecs = ReadonlyMap<string, StateCodec>;

/** Undoes the `Escaper`'s work on a freshly unpacked value, in place. */
export function unescapeValue(value: unknown, codecs: Codecs): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  if (Array.isArray(value)) {
    const escaped = value[0] instanceof Map;
    for (let index = escaped ? 2 : 0; index < value.length; index++) {
      if (typeof value[index] === 'object') value[index] = unescapeValue(value[index], codecs);
    }
    return escaped ? rebuild(value, codecs) : value;
  }
  const object = value as Record<string, unknown>;
  for (const key in object) {
    if (typeof object[key] === 'object') object[key] = unescapeValue(object[key], codecs);
  }
  return object;
}

function rebuild(parts: unknown[], codecs: Codecs): unknown {
  switch (parts[1]) {
    case Tag.negativeZero:
      return -0;
    case Tag.bigint:
      return BigInt(parts[2] as string);
    case Tag.utf16:
      return Buffer.from(parts[2] as Uint8Array).toString('utf16le');
    case Tag.map: {
      const map = new Map<unknown, unknown>();
      for (let index = 2; index < parts.length; index += 2) map.set(parts[index], parts[index + 1]);
      return map;
    }
    case Tag.set:
      return new Set(parts.slice(2));
    case Tag.date:
      return new Date(parts[2] as number);
    case Tag.binary:
      return binary(parts[2] as string, parts[3] as Uint8Array);
    case Tag.object:
      return withEntries({}, parts, 2);
    case Tag.nullPrototypeObject:
      return withEntries(Object.create(null), parts, 2);
    case Tag.sparseArray:
      return withEntries(new Array(parts[2] as number), parts, 3);
    case Tag.codec:
      return codecNamed(parts[2] as string, codecs).decode(parts[3]);
    default:
      throw coreError('STATE_NOT_READABLE', `Stored state holds a value of unknown kind ${show(parts[1])}.`);
  }
}

function binary(type: string, bytes: Uint8Array): unknown {
  // The copy is aligned for any element size, and does not keep the whole checkpoint in memory.
  const { buffer } = new Uint8Array(bytes);
  if (type === 'ArrayBuffer') return buffer;
  if (type === 'Buffer') return Buffer.from(buffer);
  const View: new (buffer: ArrayBuffer) => unknown = TYPED_ARRAYS[type as keyof typeof TYPED_ARRAYS];
  return new View(buffer);
}

/** Defines properties where an assignment to `__proto__` would change the prototype. */
function withEntries(object: object, parts: unknown[], from: number): object {
  for (let index = from; index < parts.length; index += 2) {
    const property = { value: parts[index + 1], writable: true, enumerable: true, configurable: true };
    Object.defineProperty(object, parts[index] as string, property);
  }
  return object;
}

function codecNamed(name: string, codecs: Codecs): StateCodec {
  const codec = codecs.get(name);
  if (codec) return codec;
  throw coreError(
    'STATE_CODEC_MISSING',
    `Stored state holds a value written by the codec ${show(name)}, which this job does not have. ` +
      "Add a codec of that name to the environment's `codecs` option.",
  );
}
