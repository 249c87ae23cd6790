// An event is a buffer that begins with this header, and has had its checksum cut off.

export const HEADER_BYTES = 19;

export const EventType = {
  query: 2,
  rotate: 4,
  formatDescription: 15,
  xid: 16,
  executeLoadQuery: 18,
  tableMap: 19,
  writeRowsV1: 23,
  updateRowsV1: 24,
  deleteRowsV1: 25,
  incident: 26,
  heartbeat: 27,
  writeRows: 30,
  updateRows: 31,
  deleteRows: 32,
  gtid: 33,
  anonymousGtid: 34,
  xaPrepare: 38,
  partialUpdateRows: 39,
  transactionPayload: 40,
  taggedGtid: 42,
  mariaDbGtid: 162,
  firstMariaDbCompressed: 165,
  lastMariaDbCompressed: 171,
} as const;

export const typeOf = (event: Buffer): number => event[4];
/** In epoch milliseconds, of whole seconds. */
export const timeOf = (event: Buffer): number => event.readUInt32LE(0) * 1000;
export const serverIdOf = (event: Buffer): number => event.readUInt32LE(5);
/** In its file, with the checksum. */
export const sizeOf = (event: Buffer): number => event.readUInt32LE(9);
/** Where it ends in its file, or 0 for one that the server made up. */
export const endOf = (event: Buffer): number => event.readUInt32LE(13);
/** Of a table map or of rows. */
export const tableIdOf = (event: Buffer): number => event.readUIntLE(HEADER_BYTES, 6);

export interface Statement {
  /** The session's default. */
  readonly database: string;
  readonly sql: string;
}

export function statementOf(event: Buffer): Statement {
  const databaseLength = event[HEADER_BYTES + 8];
  const fixedBytes = typeOf(event) === EventType.executeLoadQuery ? 26 : 13;
  const start = HEADER_BYTES + fixedBytes + event.readUInt16LE(HEADER_BYTES + 11);
  return {
    database: event.toString('utf8', start, start + databaseLength),
    sql: event.toString('utf8', start + databaseLength + 1),
  };
}
