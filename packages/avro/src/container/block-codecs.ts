import { promisify } from 'node:util';
import { crc32, deflateRaw, inflateRaw } from 'node:zlib';

type Transform = (bytes: Buffer) => Buffer | Promise<Buffer>;

export const WRITABLE_CODECS = ['null', 'deflate', 'snappy'] as const;
export type AvroCodec = (typeof WRITABLE_CODECS)[number];

const CHECKSUM_BYTES = 4;

export const COMPRESSORS: Readonly<Record<AvroCodec, Transform>> = {
  null: (bytes) => bytes,
  deflate: promisify(deflateRaw),
  async snappy(bytes) {
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    checksum.writeUInt32BE(crc32(bytes));
    return Buffer.concat([(await import('snappyjs')).default.compress(bytes), checksum]);
  },
};

export const DECOMPRESSORS: ReadonlyMap<string, Transform> = new Map<string, Transform>([
  ['null', (bytes) => bytes],
  ['deflate', promisify(inflateRaw)],
  ['zstandard', async (bytes) => Buffer.from((await import('fzstd')).decompress(bytes))],
  [
    'snappy',
    async (bytes) => {
      const plain = (await import('snappyjs')).default.uncompress(bytes.subarray(0, -CHECKSUM_BYTES));
      if (crc32(plain) === bytes.readUInt32BE(bytes.length - CHECKSUM_BYTES)) return plain;
      throw new Error('a block fails its checksum');
    },
  ],
]);
