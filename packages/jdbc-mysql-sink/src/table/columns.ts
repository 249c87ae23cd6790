import type { Row, TableColumn, TableContext, Value } from '@millrace/sql';
import type { JdbcColumnValue, JdbcRow } from '../connection/connection.js';

const UNSUPPORTED = ['TIMESTAMP_LTZ', 'INTERVAL_MONTHS', 'INTERVAL_MILLIS', 'ARRAY', 'MULTISET', 'MAP', 'ROW'];

export function checkTypes(table: TableContext): void {
  const column = table.columns.find(({ type }) => UNSUPPORTED.includes(type.kind));
  if (!column) return;
  const advice = column.type.kind === 'TIMESTAMP_LTZ' ? 'TIMESTAMP' : 'STRING';
  throw table.error(`MySQL has no ${column.typeText}, which ${column.name} is. Declare it as ${advice}, and CAST it.`);
}

/** The declared type need not be the stored one: text may be in VARBINARY, and a BOOLEAN is a number or a BIT. */
function adapt({ type }: TableColumn, stored: NonNullable<JdbcColumnValue>): unknown {
  switch (type.kind) {
    case 'CHAR':
    case 'VARCHAR':
      return String(stored);
    case 'BINARY':
    case 'VARBINARY':
      return typeof stored === 'string' ? Buffer.from(stored) : stored;
    case 'BOOLEAN':
      if (stored instanceof Uint8Array) return stored.some(Boolean);
      return typeof stored === 'string' ? stored : Boolean(stored);
    case 'FLOAT':
    case 'DOUBLE':
      return typeof stored === 'string' && Number.isFinite(Number.parseFloat(stored)) ? Number(stored) : stored;
    default:
      return stored;
  }
}

export function rowReader(columns: readonly TableColumn[]): (stored: JdbcRow) => Row {
  const read = (column: TableColumn, stored: JdbcColumnValue): Value =>
    column.fromJs(stored === null ? null : adapt(column, stored));
  return (stored) => columns.map((column) => read(column, stored[column.name]));
}
