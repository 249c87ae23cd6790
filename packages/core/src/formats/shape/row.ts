import { utf8, ViewCache } from '../bytes.js';
import { generate } from '../generate.js';
import type { ValueSyntax } from './field.js';
import type { FieldReader } from './field-reader.js';
import { recordLiteral, recordNames, recordOf } from './record.js';

/** Where the cells of one CSV row or log line lie. It is filled again for each. */
export class Row {
  count = 0;
  /** Negative for a cell that the row does not have. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** Whether a cell writes its quotes twice. */
  readonly escaped: boolean[] = [];
  readonly #quote: string;

  constructor(quote = '"') {
    this.#quote = quote;
  }

  add(start: number, end: number, isEscaped: boolean): void {
    const cell = this.count++;
    this.starts[cell] = start;
    this.ends[cell] = end;
    this.escaped[cell] = isEscaped;
  }

  text(bytes: Buffer, cell: number): string {
    const text = utf8(bytes, this.starts[cell], this.ends[cell]);
    return this.escaped[cell] ? text.split(this.#quote + this.#quote).join(this.#quote) : text;
  }

  texts(bytes: Buffer): string[] {
    return Array.from({ length: this.count }, (_, cell) => this.text(bytes, cell));
  }

  isEmptyFrom(first: number): boolean {
    for (let cell = first; cell < this.count; cell++) if (this.ends[cell] > this.starts[cell]) return false;
    return true;
  }
}

export type RowBuilder<T> = (bytes: Buffer, row: Row) => T;

const SYNTAX: ValueSyntax = 'cell';

/** Builds records in which field i is in the cell `columns[i]`, counted from 0; or nowhere, if that is undefined. */
export function generalRowBuilder<T>(
  readers: readonly FieldReader[],
  columns: readonly (number | undefined)[],
): RowBuilder<T> {
  return (bytes, row) =>
    recordOf(readers, (reader, field) => {
      const cell = columns[field] ?? Infinity;
      return cell < row.count && row.starts[cell] >= 0
        ? reader.fromText(row.text(bytes, cell), SYNTAX)
        : reader.absent();
    });
}

/** The same, compiled. */
export function rowBuilder<T>(
  readers: readonly FieldReader[],
  columns: readonly (number | undefined)[],
): RowBuilder<T> {
  const names = recordNames(readers);
  const values = columns.map((cell, field) =>
    cell === undefined
      ? `r${field}.absent()`
      : `${cell} >= count || starts[${cell}] < 0 ? r${field}.absent() :
          escaped[${cell}] ? r${field}.fromText(row.text(b, ${cell}), SYNTAX) :
          r${field}.fromBytes(b, v, starts[${cell}], ends[${cell}], SYNTAX)`,
  );
  const source = `(b, row) => {
    const v = views.of(b), { count, starts, ends, escaped } = row;
    return ${recordLiteral(readers, values)};
  }`;
  const scope = Object.fromEntries(readers.map((reader, field) => [`r${field}`, reader]));
  const compiled = generate<RowBuilder<T>>(source, { ...scope, names, SYNTAX, views: new ViewCache() });
  return compiled ?? generalRowBuilder(readers, columns);
}
