// Avro's object container files: a header with the schema, then blocks of records, each closed by the file's marker.

import { randomBytes } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import type { FileEncoding, Source } from '@millrace/core';
import { blockFileSource, type FileBlock } from '@millrace/core/connector';
import { Input } from '../codec/input.js';
import { messageEncoder } from '../codec/messages.js';
import { Output } from '../codec/output.js';
import { ReaderCompiler } from '../codec/reader.js';
import type { ValueForm } from '../codec/value-forms.js';
import type { Write } from '../codec/writer.js';
import { parseSchema } from '../schema/parse-schema.js';
import type { SchemaNode } from '../schema/schema.js';
import { type AvroCodec, COMPRESSORS, DECOMPRESSORS } from './block-codecs.js';

const MAGIC = Buffer.from('Obj\x01');
const MARKER_BYTES = 16;
const MAX_HEADER_BYTES = 2 ** 24;
/** Two varints: a block's count of records and its size. */
const BLOCK_HEAD_BYTES = 20;

/** Every block is whole when it is written, so a file can stay open through checkpoints. */
export function containerEncoding<T>(schemaText: string, write: Write, codec: AvroCodec): FileEncoding<T> {
  const encoder = messageEncoder<T>(write);
  const encoding: FileEncoding<T, Buffer> = {
    extension: '.avro',
    toRow: (record) => encoder.encode(record),
    createWriter() {
      const marker = randomBytes(MARKER_BYTES);
      const out = new Output();
      out.raw(MAGIC);
      out.long(2);
      for (const text of ['avro.schema', schemaText, 'avro.codec', codec]) out.string(text);
      out.long(0);
      out.raw(marker);
      return {
        async write(rows) {
          out.long(rows.length);
          out.sized(await COMPRESSORS[codec](Buffer.concat(rows)));
          out.raw(marker);
          return out.take();
        },
      };
    },
  };
  return encoding;
}

async function inputAt(file: FileHandle, position: number, length: number): Promise<Input> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return new Input().reset(buffer, 0, bytesRead);
}

async function readHeader(file: FileHandle, size: number) {
  for (let length = 2 ** 16; ; length *= 16) {
    const input = await inputAt(file, 0, Math.min(length, size));
    if (input.end < MAGIC.length || !input.slice(MAGIC.length).equals(MAGIC)) {
      throw new Error('it does not begin as an Avro container file does.');
    }
    try {
      const entries = new Map<string, string>();
      for (let count = input.blockCount(); count > 0; count = input.blockCount()) {
        for (; count > 0; count--) entries.set(input.string(), input.string());
      }
      return { entries, marker: input.slice(MARKER_BYTES), length: input.at };
    } catch (error) {
      if (length >= Math.min(size, MAX_HEADER_BYTES)) throw error;
    }
  }
}

/** Reads each file by its own schema. `wantedFor` gives the schema to read that one as. */
export function containerSource<T>(
  paths: string | readonly string[],
  wantedFor: (written: SchemaNode) => SchemaNode,
  form: ValueForm,
): Source<T> {
  return blockFileSource('Avro', paths, async function* ({ path, size }, from): AsyncGenerator<FileBlock<T>> {
    const file = await open(path);
    try {
      const { entries, marker, length } = await readHeader(file, size);
      const written = parseSchema(entries.get('avro.schema') ?? '');
      const read = new ReaderCompiler(form).compile(written, wantedFor(written));
      const codec = entries.get('avro.codec') ?? 'null';
      const decompress = DECOMPRESSORS.get(codec);
      if (!decompress) throw new Error(`its codec is ${codec}. Write it with ${[...DECOMPRESSORS.keys()].join(', ')}.`);

      for (let at = Math.max(from, length); at < size; ) {
        const head = await inputAt(file, at, BLOCK_HEAD_BYTES);
        const [count, blockBytes] = [head.int(), head.int()];
        const next = at + head.at + blockBytes + MARKER_BYTES;
        if (blockBytes < 0 || next > size) throw new Error(`the block at byte ${at} is cut off.`);
        const block = await inputAt(file, at + head.at, blockBytes + MARKER_BYTES);
        const stored = block.slice(blockBytes);
        if (!block.slice(MARKER_BYTES).equals(marker)) throw new Error(`the block at byte ${at} is damaged.`);
        const bytes = await decompress(stored);
        if (count < 0 || count > Math.max(bytes.length, 2 ** 20))
          throw new Error(`the block at byte ${at} is damaged.`);
        const input = block.reset(bytes, 0, bytes.length);
        const records: T[] = [];
        for (let left = count; left > 0; left--) records.push(read(input) as T);
        if (input.at < input.end) throw new Error(`the block at byte ${at} has more data than records.`);
        yield { records, next };
        at = next;
      }
    } finally {
      await file.close();
    }
  });
}
