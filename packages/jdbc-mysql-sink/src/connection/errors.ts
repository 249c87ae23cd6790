/** The fields that the driver puts on an error. */
export interface DriverError extends Error {
  code?: string;
  errno?: number;
  sqlState?: string;
  fatal?: boolean;
  sql?: string;
}

export const UNKNOWN_COLUMN = 1054;
export const NO_SUCH_TABLE = 1146;
export const UNKNOWN_TIME_ZONE = 1298;
const AMBIGUOUS_COLUMN = 1052;
const PACKET_TOO_LARGE = 1153;

const TRANSIENT = new Set([
  1020, // the row changed since it was read
  1040, // too many connections
  1047, // a Galera node that is not ready
  1053, // shutting down
  1180, // the commit failed, as when a cluster cannot certify it
  1205, // lock wait time-out
  1213, // deadlock
  1290, // read-only, as during a fail-over
  1317, // the query was killed
  1792, // a read-only transaction, as where transaction_read_only is set for the server
  1836, // read-only
  1927, // the connection was killed
  3101, // rolled back by group replication
  4031, // disconnected while idle
]);

/** Faults of one row that have no SQLSTATE class of their own. */
const BAD_ROW = new Set([
  1265, // data truncated, as for an unknown ENUM value
  1267, // text that a key column's character set cannot hold
  1270, // the same, among three operands
  1271, // the same, among more
  1300, // bytes that are not text of the column's character set
  1366, // a value of the wrong type or character set
  1525, // text that is no date or time, compared with one
  1526, // no partition for the value
  3819, // a CHECK constraint
  3854, // text that cannot be converted to the column's character set
  3988, // the same, for a parameter
]);

const fieldsOf = (error: unknown): Partial<DriverError> => (error instanceof Error ? error : {});

export function errnoOf(error: unknown): number | undefined {
  return fieldsOf(error).errno;
}

export function isTransient(error: unknown): boolean {
  const { fatal, errno = 0, sqlState } = fieldsOf(error);
  return errno !== PACKET_TOO_LARGE && (fatal === true || TRANSIENT.has(errno) || sqlState === '08S01');
}

/** The values of a row are to blame: bad data (22), a constraint (23), or a trigger's SIGNAL (45). */
export function isBadRow(error: unknown): boolean {
  const { errno = 0, sqlState = '' } = fieldsOf(error);
  return BAD_ROW.has(errno) || (/^(22|23|45)/.test(sqlState) && errno !== AMBIGUOUS_COLUMN);
}

const MIXED_COLLATIONS = [1267, 1270, 1271];

/** A value that a column was compared with is none that it could hold. Other faults of a query must not pass for a miss. */
export function isImpossibleValue(error: unknown): boolean {
  const { errno = 0, message = '' } = fieldsOf(error);
  // Two columns of a view can be at odds too. Only a literal is "coercible".
  return MIXED_COLLATIONS.includes(errno) ? message.includes('COERCIBLE') : [1300, 1525, 3854, 3988].includes(errno);
}
