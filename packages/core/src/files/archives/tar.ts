import type { BlockReader } from '../block-reader.js';
import type { ByteInput } from '../byte-input.js';
import type { Archive, Member } from './archive.js';

const RECORD_BYTES = 512;
/** For a long name or other metadata, which is read whole. */
const MAX_METADATA_BYTES = 64 * 1024;
const CUT_OFF = 'The tar archive is cut off, so the rest of it is missing.';

function textAt(header: Buffer, start: number, length: number): string {
  return header.toString('utf8', start, start + length).replace(/\0.*/s, '');
}

/** Octal digits or, for large numbers, base 256 after a set first bit. */
function numberAt(header: Buffer, start: number, length: number): number {
  if (header[start] < 0x80) return Number.parseInt(textAt(header, start, length).trim() || '0', 8);
  return header.subarray(start + 1, start + length).reduce((value, byte) => value * 256 + byte, 0);
}

/** Whether the bytes begin with a header whose checksum is right. Its own eight bytes count as spaces. */
export function isTar(bytes: Buffer): boolean {
  if (bytes.length < RECORD_BYTES || !bytes.subarray(0, RECORD_BYTES).includes(0)) return false;
  let sum = 0;
  for (let at = 0; at < RECORD_BYTES; at++) sum += at >= 148 && at < 156 ? 32 : bytes[at];
  return sum === numberAt(bytes, 148, 8);
}

/** The bytes of one member. */
class MemberInput implements ByteInput {
  hasEnded = false;
  fault: string | undefined;
  readonly #blocks: BlockReader;
  #left: number;

  constructor(blocks: BlockReader, size: number) {
    this.#blocks = blocks;
    this.#left = size;
  }

  async read(into: Buffer, at: number): Promise<number> {
    const blocks = this.#blocks;
    if (this.#left > 0 && blocks.bytes.length === 0 && (await blocks.fill()) === 'ended') {
      this.fault = blocks.fault ?? CUT_OFF;
      this.#left = 0;
    }
    const count = blocks.bytes.copy(into, at, 0, Math.min(this.#left, blocks.bytes.length));
    blocks.use(count);
    this.#left -= count;
    this.hasEnded = count === 0 && this.#left === 0;
    return count;
  }

  close(): void {
    this.#left = 0;
  }
}

/** Reads ustar, GNU and pax archives from the front, so they may be packed or come through a pipe. */
export class TarArchive implements Archive {
  readonly kind = 'tar';
  fault: string | undefined;
  readonly #blocks: BlockReader;
  #nextHeader = 0;
  #member: MemberInput | undefined;
  /** What a metadata entry has said about the entry after it. */
  #declared: { name?: string | undefined; size?: number | undefined } = {};

  constructor(blocks: BlockReader) {
    this.#blocks = blocks;
  }

  async next(): Promise<Member | 'dry' | 'ended'> {
    const blocks = this.#blocks;
    // The member's reader has reported it.
    if (this.#member?.fault) return 'ended';
    for (;;) {
      const lack = await this.#have(RECORD_BYTES);
      if (lack) return lack;
      // Zeros end an archive, but another may have been appended.
      if (blocks.bytes.subarray(0, RECORD_BYTES).every((byte) => byte === 0)) {
        const next = blocks.bytes.findIndex((byte) => byte !== 0);
        this.#nextHeader += RECORD_BYTES * Math.floor((next < 0 ? blocks.bytes.length : next) / RECORD_BYTES);
        continue;
      }
      const size = this.#declared.size ?? numberAt(blocks.bytes, 124, 12);
      if (!isTar(blocks.bytes) || !Number.isSafeInteger(size) || size < 0) {
        this.fault = 'The tar archive is damaged, so the rest of it is missing.';
        return 'ended';
      }
      const type = textAt(blocks.bytes, 156, 1);
      const isMetadata = (type === 'L' || type === 'x') && size <= MAX_METADATA_BYTES;
      const metadataLack = isMetadata ? await this.#have(RECORD_BYTES + size) : undefined;
      if (metadataLack) return metadataLack;
      const name = this.#declared.name ?? this.#nameInHeader();
      this.#declared = isMetadata ? this.#readMetadata(type, size) : {};
      this.#nextHeader += RECORD_BYTES * (1 + Math.ceil(size / RECORD_BYTES));
      if (!['', '0', '7'].includes(type) || name.endsWith('/')) continue;
      blocks.use(RECORD_BYTES);
      const member = new MemberInput(blocks, size);
      this.#member = member;
      return { name, open: () => member };
    }
  }

  #nameInHeader(): string {
    const header = this.#blocks.bytes;
    const folder = textAt(header, 257, 6) === 'ustar' ? textAt(header, 345, 155) : '';
    return (folder && `${folder}/`) + textAt(header, 0, 100);
  }

  #readMetadata(type: string, size: number): { name?: string | undefined; size?: number | undefined } {
    const text = textAt(this.#blocks.bytes, RECORD_BYTES, size);
    if (type === 'L') return { name: text };
    const declaredSize = /^\d+ size=(\d+)$/m.exec(text)?.[1];
    return {
      name: /^\d+ path=(.*)$/m.exec(text)?.[1],
      size: declaredSize === undefined ? undefined : Number(declaredSize),
    };
  }

  /** Gets `length` bytes from the next header on, or says why it cannot. */
  async #have(length: number): Promise<'dry' | 'ended' | undefined> {
    const blocks = this.#blocks;
    while (!blocks.moveTo(this.#nextHeader) || blocks.bytes.length < length) {
      const state = await blocks.fill();
      if (state === 'more') continue;
      const isCut = blocks.offset < this.#nextHeader || blocks.bytes.some((byte) => byte !== 0);
      if (state === 'ended') this.fault = blocks.fault ?? (isCut ? CUT_OFF : undefined);
      return state;
    }
    return undefined;
  }
}
