import type { MySqlChange, MySqlRow, MySqlValue } from '../change.js';
import type { Server } from '../connection/server.js';
import { cdcError } from '../error-codes.js';
import { isSameValue, rowMaker, type TableSchema } from '../schema/table-schema.js';
import { quoteTable, type TableName } from '../table-name.js';
import { type ValueReader, valueReader } from '../values/value-readers.js';
import type { StoredColumn } from './column-types.js';
import { Cursor } from './cursor.js';
import { EventType, HEADER_BYTES, timeOf, typeOf } from './event.js';

/** Turns the row events of one table, under one definition, into changes. */
export class RowsDecoder {
  readonly #readers: readonly ValueReader[];
  readonly #values: MySqlValue[];
  readonly #makeRow: (values: readonly MySqlValue[]) => MySqlRow;
  readonly #key: readonly string[];

  constructor(
    private readonly name: TableName,
    stored: readonly StoredColumn[],
    { columns, key }: TableSchema,
    private readonly server: Server,
  ) {
    this.#readers = stored.map((it, i) =>
      valueReader(it, columns[i], `The column ${columns[i].name} of ${quoteTable(name)}`),
    );
    this.#values = stored.map(() => null);
    this.#makeRow = rowMaker(columns);
    this.#key = key;
  }

  /** Adds the event's changes to `changes`. */
  decode(event: Buffer, changes: MySqlChange[]): void {
    const type = typeOf(event);
    if (type === EventType.partialUpdateRows)
      throw this.#incomplete('only part of a JSON value', 'binlog_row_value_options');
    const isUpdate = type === EventType.updateRows || type === EventType.updateRowsV1;
    const isInsert = type === EventType.writeRows || type === EventType.writeRowsV1;
    const cursor = new Cursor(event, HEADER_BYTES + 8);
    if (type >= EventType.writeRows) cursor.skip(cursor.uint(2) - 2);
    const count = cursor.packed();
    this.#checkWhole(cursor, count);
    if (isUpdate) this.#checkWhole(cursor, count);

    const { database, table } = this.name;
    const timestamp = timeOf(event);
    const add = (op: MySqlChange['op'], before: MySqlRow | null, after: MySqlRow | null): void =>
      void changes.push({ op, before, after, database, table, timestamp, snapshot: false } as MySqlChange);
    while (!cursor.isAtEnd) {
      const before = isInsert ? null : this.#readRow(cursor);
      const after = isInsert || isUpdate ? this.#readRow(cursor) : null;
      if (before && after && this.#hasSameKey(before, after)) add('update', before, after);
      else {
        if (before) add('delete', before, null);
        if (after) add('insert', null, after);
      }
    }
    if (cursor.at > event.length)
      throw cdcError('CDC_BINLOG_DAMAGED', `A row of ${quoteTable(this.name)} is longer than its event.`);
  }

  #hasSameKey(before: MySqlRow, after: MySqlRow): boolean {
    for (const column of this.#key) if (!isSameValue(before[column], after[column])) return false;
    return true;
  }

  /** A bit for each column says whether it is NULL. The values of the others follow. */
  #readRow(cursor: Cursor): MySqlRow {
    const { bytes } = cursor;
    const [readers, values] = [this.#readers, this.#values];
    const nulls = cursor.skip((readers.length + 7) >> 3);
    for (let i = 0; i < readers.length; i++)
      values[i] = bytes[nulls + (i >> 3)] & (1 << (i & 7)) ? null : readers[i](cursor);
    return this.#makeRow(values);
  }

  /** A session can choose to log less than the server does by default. */
  #checkWhole(cursor: Cursor, count: number): void {
    const present = cursor.skip((count + 7) >> 3);
    for (let i = 0; i < this.#readers.length; i++) {
      if (i >= count || !(cursor.bytes[present + (i >> 3)] & (1 << (i & 7))))
        throw this.#incomplete('only some columns', 'binlog_row_image');
    }
  }

  #incomplete(what: string, setting: 'binlog_row_image' | 'binlog_row_value_options'): Error {
    return cdcError(
      'CDC_SERVER_SETTING',
      `The binlog has ${what} for a change to ${quoteTable(this.name)}. Run: ${this.server.statementToSet(setting)} ` +
        'See that no session sets it otherwise, and start afresh, without the checkpoint.',
    );
  }
}
