/** Where the fields of a record batch (message format 2) stand, in bytes from its start. */
export const Header = {
  BASE_OFFSET: 0,
  /** Counts the bytes from `LEADER_EPOCH` on. */
  LENGTH: 8,
  LEADER_EPOCH: 12,
  MAGIC: 16,
  /** Covers the bytes from `ATTRIBUTES` on. */
  CRC: 17,
  ATTRIBUTES: 21,
  LAST_OFFSET_DELTA: 23,
  BASE_TIMESTAMP: 27,
  MAX_TIMESTAMP: 35,
  PRODUCER_ID: 43,
  PRODUCER_EPOCH: 51,
  BASE_SEQUENCE: 53,
  RECORD_COUNT: 57,
  SIZE: 61,
} as const;

export const Attribute = { CODEC: 0x07, LOG_APPEND_TIME: 0x08, TRANSACTIONAL: 0x10, CONTROL: 0x20 } as const;

export const MAGIC = 2;

/** Exact up to 2^53, which no offset, time or producer id reaches. */
export function readInt64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}
