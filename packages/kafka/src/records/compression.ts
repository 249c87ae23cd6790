import { KafkaError } from '../connection/errors.js';
import { loadNative } from './native.js';

/** In the order of their numbers in a batch's attributes. */
export const COMPRESSIONS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export type Transform = (bytes: Buffer) => Buffer;

interface Codec {
  compressor(): Promise<Transform>;
  decompressor(): Promise<Transform>;
}

interface NativeLz4 {
  compressFrameSync: Transform;
  decompressFrameSync: Transform;
}

const unchanged = async (): Promise<Transform> => (bytes) => bytes;
const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

const CODECS: Record<Compression, Codec> = {
  none: { compressor: unchanged, decompressor: unchanged },
  gzip: {
    compressor: async () => (await import('node:zlib')).gzipSync,
    decompressor: async () => (await import('node:zlib')).gunzipSync,
  },
  snappy: {
    // Java's client takes one bare block as well as its own framing.
    compressor: async () => (await import('snappyjs')).default.compress,
    async decompressor() {
      const { uncompress } = (await import('snappyjs')).default;
      return (bytes) => Buffer.concat(snappyBlocks(bytes).map((block) => uncompress(block)));
    },
  },
  lz4: {
    async compressor() {
      const native = loadNative<NativeLz4>('lz4-napi');
      if (native) return native.compressFrameSync;
      // lz4js links its blocks, which brokers refuse.
      const message = 'Writing lz4 needs the native module lz4-napi. Install it, or choose another compression.';
      throw new KafkaError('KAFKA_UNSUPPORTED', message);
    },
    async decompressor() {
      const native = loadNative<NativeLz4>('lz4-napi');
      if (native) return native.decompressFrameSync;
      const { decompress } = (await import('lz4js')).default;
      return (bytes) => asBuffer(decompress(bytes));
    },
  },
  zstd: {
    async compressor() {
      const { init, compress } = await import('@bokuweb/zstd-wasm');
      await init();
      return (bytes) => asBuffer(compress(bytes, 3));
    },
    // Java streams its frames without their size, which the WebAssembly build cannot read.
    async decompressor() {
      const { decompress } = await import('fzstd');
      return (bytes) => asBuffer(decompress(bytes));
    },
  },
};

const loaded = new Map<string, Promise<Transform>>();

/** Loads a codec's library the first time that it is needed. */
export function loadCodec(compression: Compression, direction: keyof Codec): Promise<Transform> {
  const key = `${compression} ${direction}`;
  const transform = loaded.get(key) ?? CODECS[compression][direction]();
  loaded.set(key, transform);
  return transform;
}

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_SIZE = 16;

/** Java frames Snappy blocks with a header and their lengths; librdkafka writes one bare block. */
function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_SIZE; at < bytes.length; ) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}
