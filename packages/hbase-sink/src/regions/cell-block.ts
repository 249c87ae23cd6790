import type { ByteString } from '../data/byte-string.js';
import { cellBytes, type Edit } from '../data/edit.js';

const PUT = 4;
const DELETE_COLUMN = 12;
const DELETE_FAMILY = 14;
/** Up to this length, a loop costs less than a call into Node. */
const SHORT = 40;

function writeBytes(block: Buffer, bytes: ByteString, at: number): number {
  if (bytes.length > SHORT) block.write(bytes, at, 'latin1');
  else for (let i = 0; i < bytes.length; i++) block[at + i] = bytes.charCodeAt(i);
  return at + bytes.length;
}

/**
 * The cells of the edits in HBase's own KeyValue layout. They travel after the request's protocol buffer, and the
 * server uses them in place, where it would have to parse and rebuild cells sent inside the request.
 */
export function encodeCellBlock(edits: readonly Edit[]): Buffer {
  const block = Buffer.allocUnsafe(edits.reduce((size, edit) => size + cellBytes(edit), 0));
  const view = new DataView(block.buffer, block.byteOffset, block.length);
  let at = 0;
  for (const { kind, row, cells } of edits) {
    for (const { family, qualifier, value, timestamp } of cells) {
      const keyLength = 12 + row.length + family.length + (qualifier?.length ?? 0);
      view.setInt32(at, 8 + keyLength + value.length);
      view.setInt32(at + 4, keyLength);
      view.setInt32(at + 8, value.length);
      view.setInt16(at + 12, row.length);
      at = writeBytes(block, row, at + 14);
      block[at] = family.length;
      at = writeBytes(block, family, at + 1);
      at = writeBytes(block, qualifier ?? '', at);
      // The largest long asks the server for its own time.
      view.setInt32(at, timestamp === undefined ? 0x7fffffff : Math.floor(timestamp / 2 ** 32));
      view.setInt32(at + 4, timestamp === undefined ? -1 : timestamp | 0);
      block[at + 8] = kind !== 'delete' ? PUT : qualifier === undefined ? DELETE_FAMILY : DELETE_COLUMN;
      at = writeBytes(block, value, at + 9);
    }
  }
  return block;
}
