import { unrecognised } from '../../formats/errors.js';
import type { ByteInput, FileInput } from '../byte-input.js';
import { GunzipInput } from '../gunzip-input.js';
import type { Archive, Member } from './archive.js';

const LOCAL_HEADER = 0x04034b50;
const DIRECTORY_ENTRY = 0x02014b50;
const DIRECTORY_END = Buffer.from('PK\x05\x06', 'latin1');
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_FIELDS = 1;
const IN_ZIP64 = 0xffffffff;
const LOCAL_HEADER_BYTES = 30;
const ENTRY_BYTES = 46;
const END_BYTES = 22;
const LOCATOR_BYTES = 20;
const MAX_COMMENT_BYTES = 0xffff;
const STORED = 0;
const DEFLATED = 8;
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255]);
const DAMAGED = 'The zip archive is damaged, so the rest of it is missing.';

/** Whether the bytes begin a zip archive that is not a document of Excel or LibreOffice. */
export function isZip(bytes: Buffer): boolean {
  if (bytes.length < LOCAL_HEADER_BYTES || bytes.readUInt32LE() !== LOCAL_HEADER) return false;
  const name = bytes.toString('latin1', LOCAL_HEADER_BYTES, LOCAL_HEADER_BYTES + bytes.readUInt16LE(26));
  return !/^(?:\[Content_Types\]\.xml$|_rels\/|xl\/|docProps\/|mimetype$)/.test(name);
}

/** A stretch of a file, and then some more bytes. */
class RangeInput implements ByteInput {
  hasEnded = false;
  readonly #file: FileInput;
  readonly #end: number;
  #at: number;
  #trailer: Buffer;

  constructor(file: FileInput, start: number, end: number, trailer: Buffer = Buffer.alloc(0)) {
    this.#file = file;
    this.#at = start;
    this.#end = end;
    this.#trailer = trailer;
  }

  read(into: Buffer, at: number): number {
    let count = this.#file.peek(this.#at, Math.min(into.length - at, this.#end - this.#at)).copy(into, at);
    this.#at += count;
    // For the gauge of progress.
    this.#file.offset = this.#at;
    if (count === 0) {
      count = this.#trailer.copy(into, at);
      this.#trailer = this.#trailer.subarray(count);
    }
    this.hasEnded = count === 0;
    return count;
  }

  close(): void {}
}

/** Where the central directory begins, or undefined if the file does not end in one. */
function findDirectory(file: FileInput, size: number): number | undefined {
  const length = Math.min(size, LOCATOR_BYTES + END_BYTES + MAX_COMMENT_BYTES);
  const tail = file.peek(size - length, length);
  const end = tail.lastIndexOf(DIRECTORY_END, -END_BYTES);
  if (end < 0) return undefined;
  const locator = end - LOCATOR_BYTES;
  if (locator < 0 || tail.readUInt32LE(locator) !== ZIP64_LOCATOR) return tail.readUInt32LE(end + 16);
  const record = file.peek(Math.min(size, Number(tail.readBigUInt64LE(locator + 8))), 56);
  return record.length < 56 ? undefined : Number(record.readBigUInt64LE(48));
}

/** Size, packed size and offset, each from the Zip64 field if it did not fit its own. */
function extentOf(entry: Buffer, extra: Buffer): number[] {
  let field = 0;
  while (field + 4 <= extra.length && extra.readUInt16LE(field) !== ZIP64_FIELDS)
    field += 4 + extra.readUInt16LE(field + 2);
  let at = field + 4;
  return [24, 20, 42].map((place) => {
    if (entry.readUInt32LE(place) !== IN_ZIP64 || at + 8 > extra.length) return entry.readUInt32LE(place);
    at += 8;
    return Number(extra.readBigUInt64LE(at - 8));
  });
}

/** Reads a zip archive by its central directory, so it needs a file that can seek. */
export class ZipArchive implements Archive {
  readonly kind = 'zip';
  fault: string | undefined;
  readonly #file: FileInput;
  readonly #size: number;
  #nextEntry: number;

  constructor(file: FileInput, size: number) {
    const directory = findDirectory(file, size);
    if (directory === undefined || directory > size)
      throw unrecognised('It is a zip archive that is cut off or damaged.');
    this.#file = file;
    this.#size = size;
    this.#nextEntry = directory;
  }

  async next(): Promise<Member | 'ended'> {
    for (;;) {
      const entry = this.#file.peek(this.#nextEntry, ENTRY_BYTES);
      if (entry.length < ENTRY_BYTES || entry.readUInt32LE() !== DIRECTORY_ENTRY) {
        if (!['504b05', '504b06'].includes(entry.toString('hex', 0, 3))) this.fault = DAMAGED;
        return 'ended';
      }
      const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((place) => entry.readUInt16LE(place));
      const rest = this.#file.peek(this.#nextEntry + ENTRY_BYTES, nameBytes + extraBytes);
      this.#nextEntry += ENTRY_BYTES + nameBytes + extraBytes + commentBytes;
      const name = rest.toString('utf8', 0, nameBytes).replaceAll('\\', '/');
      if (!name.endsWith('/')) return { name, open: () => this.#open(entry, rest.subarray(nameBytes)) };
    }
  }

  #open(entry: Buffer, extra: Buffer): ByteInput | string {
    const method = entry.readUInt16LE(10);
    if (entry.readUInt16LE(8) & 1) return 'It is encrypted. Unpack the archive with its password.';
    if (method !== STORED && method !== DEFLATED)
      return 'It is packed by another method than deflate. Unpack the archive.';
    const [size, packedSize, offset] = extentOf(entry, extra);
    const header = this.#file.peek(Math.min(offset, this.#size), LOCAL_HEADER_BYTES);
    if (header.length < LOCAL_HEADER_BYTES || header.readUInt32LE() !== LOCAL_HEADER)
      return 'Its entry in the archive is damaged.';
    const start = offset + LOCAL_HEADER_BYTES + header.readUInt16LE(26) + header.readUInt16LE(28);
    if (start + packedSize > this.#size) return 'Its entry in the archive is damaged.';
    if (method === STORED) return new RangeInput(this.#file, start, start + packedSize);
    // With gzip's header and trailer around it, deflate data is gzip, and its checksum gets verified.
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(entry.readUInt32LE(16));
    trailer.writeUInt32LE(size % 2 ** 32, 4);
    return new GunzipInput(new RangeInput(this.#file, start, start + packedSize, trailer), GZIP_HEADER);
  }
}
