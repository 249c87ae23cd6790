import type { JdbcColumnValue, JdbcRow, Result } from '../connection/connection.js';

/** Names the values of a result's row, leaving out the first `skip`. */
export function toObject({ fields }: Result, values: readonly JdbcColumnValue[], skip = 0): JdbcRow {
  return Object.fromEntries(fields.slice(skip).map(({ name }, i) => [name, values[skip + i]]));
}
