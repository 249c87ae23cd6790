/** How the binlog stores a column. */
export const ColumnType = {
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  longLong: 8,
  int24: 9,
  date: 10,
  year: 13,
  varchar: 15,
  bit: 16,
  timestamp: 17,
  datetime: 18,
  time: 19,
  vector: 242,
  json: 245,
  decimal: 246,
  enum: 247,
  set: 248,
  blob: 252,
  char: 254,
  geometry: 255,
} as const;

/** A column as every binlog describes it, whatever its row metadata. */
export interface StoredColumn {
  readonly type: number;
  /** The most bytes of a CHAR or VARCHAR, the bytes of a BIT, ENUM, SET or length, or the digits of a DECIMAL. */
  readonly size: number;
  /** The digits after the point, of a DECIMAL or of seconds. */
  readonly scale: number;
}
