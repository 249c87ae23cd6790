import { messageOf, show } from '@millrace/core/connector';
import type { Row, SqlType, TableColumn, TableContext, Value } from '@millrace/sql';

/** Between a column's values and their text in Redis. */
export interface TextCodec {
  /** Throws for NULL. */
  write(value: Value): string;
  read(text: string): Value;
}

export interface RowCodec {
  write(row: Row): string;
  read(text: string): Row;
}

const COMPOSITE: SqlType['kind'][] = ['ARRAY', 'MULTISET', 'MAP', 'ROW'];

/** Dates and times are text in the `type` layouts, and numbers of days or milliseconds in the `command` ones. */
export type TimeStyle = 'text' | 'numbers';

function conversions(column: TableColumn, times: TimeStyle): TextCodec {
  const { type, toText, fromText, fromJs } = column;
  if (type.kind.endsWith('BINARY')) {
    return {
      write: (bytes) => Buffer.from(bytes as Uint8Array).toString('base64'),
      read: (text) => Buffer.from(text, 'base64'),
    };
  }
  if (type.kind.endsWith('CHAR')) return { write: String, read: String };
  if (type.kind === 'BOOLEAN') return { write: String, read: fromText };
  // Unlike CAST, these refuse what does not fit.
  if (type.kind.endsWith('INT') || type.kind === 'DECIMAL')
    return { write: toText as TextCodec['write'], read: fromJs };
  if (times === 'text' || !/^(?:DATE|TIME|INTERVAL)/.test(type.kind))
    return { write: toText as TextCodec['write'], read: fromText };
  return {
    write: String,
    read(text) {
      if (/^-?\d{1,15}$/.test(text)) return Number(text);
      throw new Error('A date is stored as a number of days, and a time as one of milliseconds.');
    },
  };
}

export function textCodec(table: TableContext, column: TableColumn, times: TimeStyle): TextCodec {
  const { name, type, typeText } = column;
  if (
    COMPOSITE.includes(type.kind) ||
    (times === 'numbers' && type.kind.startsWith('TIME') && 'precision' in type && type.precision > 3)
  ) {
    throw table.error(
      `This Redis layout cannot hold ${name}, which is ${typeText}. Declare it as STRING, and CAST it.`,
    );
  }
  const { write, read } = conversions(column, times);
  return {
    write(value) {
      if (value !== null) return write(value);
      throw new Error(`${name} is NULL, which Redis cannot take there. Filter such rows out, or use COALESCE.`);
    },
    read(text) {
      try {
        return read(text);
      } catch (cause) {
        throw new Error(`Redis holds ${show(text)} for ${name}, which is ${typeText}. ${messageOf(cause)}`, { cause });
      }
    },
  };
}

function readCells(codecs: readonly TextCodec[], cells: readonly (string | null)[], text: string): Row {
  if (cells.length > codecs.length) {
    throw new Error(`Redis holds ${show(text)}, which has ${cells.length} values for ${codecs.length} columns.`);
  }
  return codecs.map((codec, i) => {
    const cell = cells[i] ?? null;
    return cell === null ? null : codec.read(cell);
  });
}

const NULL_CELL = '\\N';
const CELL = /,(?:"((?:[^"]|"")*)"(?=,|$)|([^,]*))/g;

/** Joins with commas. Only a value that would otherwise be misread is quoted, as in CSV. */
export function commaRow(codecs: readonly TextCodec[]): RowCodec {
  const quote = (text: string): string => (/,|^"|^\\N$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return {
    write: (row) => codecs.map((codec, i) => (row[i] === null ? NULL_CELL : quote(codec.write(row[i])))).join(),
    read(text) {
      const cells = Array.from(`,${text}`.matchAll(CELL), ([, quoted, bare]) =>
        bare === NULL_CELL ? null : (bare ?? quoted.replaceAll('""', '"')),
      );
      return readCells(codecs, cells, text);
    },
  };
}

const SEPARATOR = '\x01';

/** Joins with the byte 1, and spells NULL `null`. */
export function separatedRow(codecs: readonly TextCodec[]): RowCodec {
  return {
    write(row) {
      const cells = codecs.map((codec, i) => (row[i] === null ? 'null' : codec.write(row[i])));
      const broken = cells.find((cell) => cell.includes(SEPARATOR));
      if (broken === undefined) return cells.join(SEPARATOR);
      throw new Error(`${show(broken)} holds the byte 1, which separates the values of a row.`);
    },
    read: (text) =>
      readCells(
        codecs,
        text.split(SEPARATOR).map((cell) => (cell === 'null' ? null : cell)),
        text,
      ),
  };
}
