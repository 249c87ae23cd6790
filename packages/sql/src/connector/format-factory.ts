import type { FileEncoding, FileFormat, RecordEncoder, RecordFormat, Source, TimeZone } from '@millrace/core';
import type { Row } from '../types/value.js';
import type { TableColumn } from './table-column.js';
import type { RowChange, RowUpdate } from './table-factory.js';
import type { DeclaredOptions, TableOptions } from './table-options.js';

/** A format that any connector can use. Its options are declared and read without their prefix, such as `json.`. */
export interface FormatFactory extends DeclaredOptions {
  readonly identifier: string;
  /** Whether its messages cannot be the lines of a file, as with any binary format. */
  readonly messagesOnly?: boolean;
  /** Keys for METADATA columns. A connector with a `value.format` offers each as `value.<key>`. */
  readonly metadata?: Readonly<Record<string, { readonly type: string }>>;
  /** `used` are those of the context's columns that the rows must hold, and then any for the format's metadata. */
  decoding?(context: FormatContext, used: readonly TableColumn[]): RowDecoding;
  encoder?(context: FormatContext): RowEncoder;
  /** In place of `encoder`, for a format that writes changes. */
  changeEncoder?(context: FormatContext): ChangeEncoder;
  /**
   * For a format whose files are not lines: reads the files at `path` into rows that hold `used`. Each split's name
   * must begin with its file's path.
   */
  fileSource?(context: FormatContext, used: readonly TableColumn[], path: string): Source<Row>;
  /** For a format whose files are not lines: writes them. */
  fileEncoding?(context: FormatContext): FileEncoding<Row>;
}

export interface FormatContext {
  /** What a message or line holds. */
  readonly columns: readonly TableColumn[];
  readonly options: TableOptions;
  readonly zone: TimeZone;
  /** For a ROW column that the job reads only in part. A decoding may leave its other fields null. */
  fieldsRead(column: TableColumn): FieldsRead | undefined;
  /** Makes a path absolute. */
  resolvePath(path: string): string;
  /** An option's whole name, such as `value.csv.field-delimiter`, for a message. */
  optionName(key: string): string;
  /** Call it for each field that a decoding makes NULL because it cannot be read. The job warns of them and counts them. */
  skipField(column: string, error: unknown): void;
  /** Logs a warning about the input, once for each different message. */
  warn(message: string): void;
}

/** Positions in a ROW, each with what is read of the field there. */
export interface FieldsRead extends ReadonlyMap<number, FieldsRead | 'all'> {}

export interface RowDecoding<T = unknown> {
  /** For core's sources. */
  readonly format: RecordFormat<T> | (RecordFormat<T> & FileFormat<T>);
  toRow(record: T): Row;
  /** For a changelog, in place of `toRow`. Give it to the scan, under the same name. */
  toUpdates?(record: T): readonly RowUpdate[];
  /** Whether the table asks to skip what cannot be decoded. */
  readonly skipsRejected: boolean;
}

/**
 * Gives one message, or one line without its end. A sink of messages calls `open` before the first row and `close` last,
 * once in each thread that runs it.
 */
export type RowEncoder = ((row: Row) => string | Uint8Array) & Pick<RecordEncoder<Row>, 'open' | 'close'>;

/** The same for a change of any kind. */
export type ChangeEncoder = ((change: RowChange) => string | Uint8Array) & Pick<RowEncoder, 'open' | 'close'>;
