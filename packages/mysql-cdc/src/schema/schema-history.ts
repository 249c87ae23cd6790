import { show } from '@millrace/core/connector';
import { searchLog } from '../binlog/dump.js';
import { EventType, statementOf, typeOf } from '../binlog/event.js';
import type { Server } from '../connection/server.js';
import { cdcError } from '../error-codes.js';
import type { FileOffset } from '../position.js';
import { quoteTable, type TableName } from '../table-name.js';
import { describeTable } from './describe.js';
import { concerns, type Effect, effectOf } from './statements.js';
import type { TableSchema } from './table-schema.js';

export type NamedSchema = TableName & TableSchema;

/**
 * The tables' definitions at the place that is being read, for rows whose events do not name their columns.
 *
 * The server tells only today's definition. That holds for an earlier row exactly if the binlog has no statement about
 * the table in between, so it is taken only after a look ahead. Checkpoints keep it until the next such statement.
 */
export class SchemaHistory {
  /** Replaced and never changed, since positions refer to it. */
  known: Readonly<Record<string, NamedSchema>>;

  constructor(
    private readonly server: Server,
    known: Readonly<Record<string, NamedSchema>> = {},
  ) {
    this.known = known;
  }

  forget(effect: Effect): void {
    const isKept = ([, schema]: [string, NamedSchema]): boolean =>
      !concerns(effect, schema, this.server.foldsTableNames);
    this.known = Object.fromEntries(Object.entries(this.known).filter(isKept));
  }

  /** The definition for rows of `columnCount` columns in the transaction that begins at `at`. */
  async schemaAt(name: TableName, at: FileOffset, columnCount: number): Promise<TableSchema> {
    const schema = this.known[quoteTable(name)] ?? (await this.#lookUp(name, at));
    if (schema.columns.length === columnCount) return schema;
    throw this.#unknown(
      name,
      at,
      `its rows have ${columnCount} columns there, and the server shows ${schema.columns.length}`,
    );
  }

  async #lookUp(name: TableName, at: FileOffset): Promise<TableSchema> {
    const { server } = this;
    const described = await describeTable(server, name);
    let hasReachedRows = false;
    const later = await searchLog(server, at, (event) => {
      // CREATE TABLE … SELECT has its statement and its rows in one transaction.
      hasReachedRows ||= typeOf(event) === EventType.tableMap;
      if (!hasReachedRows || typeOf(event) !== EventType.query) return undefined;
      const statement = statementOf(event);
      const effect = effectOf(statement);
      return effect?.kind === 'define' && concerns(effect, name, server.foldsTableNames) ? statement.sql : undefined;
    });
    if (later !== undefined) throw this.#unknown(name, at, `it has been changed since, by ${show(later)}`);
    if (!described) throw this.#unknown(name, at, 'the table is gone, or the user lacks SELECT on it');
    this.known = { ...this.known, [quoteTable(name)]: { ...name, ...described } };
    return described;
  }

  #unknown(name: TableName, { file, offset }: FileOffset, reason: string): Error {
    return cdcError(
      'CDC_SCHEMA_UNKNOWN',
      `The columns that ${quoteTable(name)} had at ${file}:${offset} are unknown: ${reason}. To have the binlog name ` +
        `them, run: ${this.server.statementToSet('binlog_row_metadata')} Then start afresh, without the checkpoint.`,
    );
  }
}
