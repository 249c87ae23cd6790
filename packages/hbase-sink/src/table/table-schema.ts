import { messageOf, show } from '@millrace/core/connector';
import type { Row, TableColumn, TableContext, Value } from '@millrace/sql';
import { invalidValue } from '../data/byte-string.js';
import { Delete, Put } from '../data/mutations.js';
import type { HBaseRow } from '../data/row.js';
import { type CellCodec, cellCodec, valueCodec } from './cell-codec.js';

interface Cell {
  readonly family: string;
  readonly qualifier: string;
  /** Where the family stands among the columns, and the qualifier in the family. */
  readonly place: number;
  readonly field: number;
  readonly codec: CellCodec;
}

type PutOptions = ConstructorParameters<typeof Put>[1];

/** A table's columns as HBase sees them: one is the row key, and each of the others is a ROW that names a family. */
export class TableSchema {
  readonly rowKey: TableColumn;
  readonly keyPlace: number;
  readonly #columns: readonly TableColumn[];
  readonly #keyCodec: CellCodec;
  readonly #cells: readonly Cell[];

  constructor(table: TableContext) {
    const { columns, primaryKey, options } = table;
    const keys = columns.filter(({ type }) => type.kind !== 'ROW');
    if (keys.length !== 1 || columns.length === 1) {
      throw table.error(
        'An HBase table has one column for the row key, and a ROW for each family: (id STRING, f ROW<pv BIGINT>).',
      );
    }
    [this.rowKey] = keys;
    if (primaryKey.some((column) => column !== this.rowKey)) {
      throw table.error(`The primary key of an HBase table is its row key, ${this.rowKey.name}.`);
    }
    const refuse = ({ name, typeText }: TableColumn): never => {
      throw table.error(
        `HBase cannot hold ${name}, which is ${typeText}. It takes simple types, and times to the millisecond.`,
      );
    };
    const nullText = options.get('null-string-literal') ?? 'null';
    this.#columns = columns;
    this.keyPlace = columns.indexOf(this.rowKey);
    this.#keyCodec = valueCodec(this.rowKey) ?? refuse(this.rowKey);
    this.#cells = columns.flatMap(({ name: family, fields }, place) =>
      fields.map((column, field) => {
        return { family, qualifier: column.name, place, field, codec: cellCodec(column, nullText) ?? refuse(column) };
      }),
    );
  }

  /** Reads ask for all of these, so that whether a row exists does not depend on what a query selects. */
  get cellNames(): string[] {
    return this.#cells.map(({ family, qualifier }) => `${family}:${qualifier}`);
  }

  keyBytes(key: Value): Uint8Array {
    if (key !== null) return this.#keyCodec.encode(key);
    throw invalidValue(`The row key ${this.rowKey.name} is NULL.`);
  }

  /** Undefined if there is no cell to write. */
  toPut(row: Row, skipsNulls: boolean, options: PutOptions): Put | undefined {
    let put: Put | undefined;
    for (const { family, qualifier, place, field, codec } of this.#cells) {
      const value = (row[place] as Row | null)?.[field] ?? null;
      if (value === null && skipsNulls) continue;
      put ??= new Put(this.keyBytes(row[this.keyPlace]), options);
      put.addColumn(family, qualifier, codec.encode(value));
    }
    return put;
  }

  /** Deletes every version of the declared cells, and leaves those of other writers. */
  toDelete(row: Row, timestamp: number | undefined): Delete {
    const deletion = new Delete(this.keyBytes(row[this.keyPlace]), { timestamp });
    for (const { family, qualifier } of this.#cells) deletion.addColumns(family, qualifier);
    return deletion;
  }

  reader(used: readonly TableColumn[]): (stored: HBaseRow) => Row {
    const readers = used.map((column): ((stored: HBaseRow) => Value) => {
      if (column === this.rowKey) return (stored) => decode(this.#keyCodec, stored.key, 'the key', stored);
      const cells = this.#cells.filter(({ place }) => this.#columns[place] === column);
      return (stored) =>
        cells.map(({ family, qualifier, codec }) => {
          const bytes = stored.getValue(family, qualifier);
          return bytes ? decode(codec, bytes, `${family}:${qualifier}`, stored) : null;
        });
    });
    return (stored) => readers.map((read) => read(stored));
  }
}

function decode(codec: CellCodec, bytes: Buffer, what: string, { key }: HBaseRow): Value {
  try {
    return codec.decode(bytes);
  } catch (error) {
    throw invalidValue(`Cannot read ${what} of the HBase row ${show(key.toString())}: ${messageOf(error)}`);
  }
}
