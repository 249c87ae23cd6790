import type { Catalog, Entry, ViewEntry } from '../catalog/catalog.js';
import { type Connection, type Connectors, requestFor } from '../catalog/connection.js';
import { isLegacy } from '../catalog/legacy-options.js';
import type { Database } from '../catalog/namespaces.js';
import { type ResolvedTable, resolveTable, type TableEntry } from '../catalog/resolved-table.js';
import type { Session } from '../expressions/session.js';
import { range } from '../plan/fields.js';
import type { PlanNode } from '../plan/nodes.js';
import { scan } from '../plan/relations.js';
import type { Hint, Identifier, Query } from '../syntax/ast.js';
import type { Position } from '../syntax/source-text.js';
import { invalid } from '../syntax/sql-error.js';
import type { Insert } from '../syntax/statement.js';
import type { Tables } from './context.js';
import { type BoundInsert, bindInsert, withKeyOfQuery } from './insert.js';
import { bindQuery } from './query.js';

const MOST_REFERENCES = 500;

/** Binds the queries of one job. A table that they name several times is one table to them all. */
export class StatementBinder implements Tables {
  readonly session: Session;
  readonly #catalog: Catalog;
  readonly #connectors: Connectors | undefined;
  readonly #tables = new Map<TableEntry, Map<string, ResolvedTable>>();
  readonly #connections = new Map<ResolvedTable, Connection>();
  #references = 0;

  /** Without connectors, it only derives columns, as for a view. */
  constructor(catalog: Catalog, session: Session, connectors?: Connectors) {
    this.session = session;
    this.#catalog = catalog;
    this.#connectors = connectors;
  }

  /** `views` has the view whose query this is, if any. */
  query(query: Query, isResult = true, views: readonly ViewEntry[] = []): PlanNode {
    this.#references = 0;
    return bindQuery(query, this, isResult, views);
  }

  insert(insert: Insert): BoundInsert {
    const entry = this.#catalog.get(insert.table);
    if (entry.kind === 'view' || entry.stream) throw invalid('INSERT needs a table with a connector.', insert.table.at);
    const query = this.query(insert.query);
    const declared = this.#resolve(entry, insert.hints);
    const table = isLegacy(entry.definition.options) ? withKeyOfQuery(declared, insert, query) : declared;
    return bindInsert(insert, query, table, this.connectionOf(table), this.session);
  }

  connectionOf(table: ResolvedTable): Connection {
    const connection = this.#connections.get(table) ?? this.#connectors?.connect(table, this.session);
    if (!connection) throw invalid('No connector is at hand.', table.at);
    this.#connections.set(table, connection);
    return connection;
  }

  find(name: Identifier, others: Iterable<string>, home?: Database): Entry {
    return this.#catalog.get(name, others, home);
  }

  databaseOf(name: Identifier, home?: Database): Database {
    return this.#catalog.databaseOf(name, home);
  }

  count(at: Position): void {
    if (++this.#references <= MOST_REFERENCES) return;
    throw invalid(
      `With its views written out, this query names more than ${MOST_REFERENCES} tables and subqueries.`,
      at,
    );
  }

  read(entry: TableEntry, hints: readonly Hint[], access: 'scan' | 'lookup', { at }: Identifier): PlanNode {
    const table = this.#resolve(entry, hints);
    if (table.stream && access === 'lookup') throw invalid('A stream cannot be looked up. Use a regular join.', at);
    if (table.stream || !this.#connectors) return scan(table, { upserts: false, bounded: false });
    const connection = this.connectionOf(table);
    const { factory, context } = connection;
    const connector = `The connector '${context.options.get('connector')}'`;
    if (table.watermark?.fromSource && access === 'scan') {
      const { name } = table.columns[table.watermark.column].field;
      throw invalid(
        `${connector} has no watermarks for SOURCE_WATERMARK(). Write ${name} - INTERVAL '5' SECOND.`,
        table.at,
      );
    }
    if (access === 'lookup') {
      if (factory.lookup) return scan(table, { upserts: false, bounded: true });
      throw invalid(`${connector} cannot look rows up. Use a regular join, or a temporal join in event time.`, at);
    }
    if (!factory.scan)
      throw invalid(`${connector} cannot be read${factory.lookup ? ', except in a look-up join' : ''}.`, at);
    const columns = requestFor(table, connection, range(table.columns.length)).flatMap(
      (i) => connection.columns[i] ?? [],
    );
    const { isDelete, toUpdates, bounded } = factory.scan(context, { columns });
    if (isDelete && table.primaryKey.length === 0) throw invalid(`${connector} needs a PRIMARY KEY.`, table.at);
    if (!toUpdates) return scan(table, { upserts: isDelete !== undefined, bounded });
    if (!this.session.changesMayRepeat) return scan(table, { upserts: false, retracts: true, bounded });
    if (table.primaryKey.length > 0) return scan(table, { upserts: true, bounded });
    throw invalid(`With 'table.exec.source.cdc-events-duplicate', ${table.name} needs a PRIMARY KEY.`, table.at);
  }

  #resolve(entry: TableEntry, hints: readonly Hint[]): ResolvedTable {
    const variants = this.#tables.get(entry) ?? new Map<string, ResolvedTable>();
    const options = hints.flatMap((hint) => (hint.name === 'OPTIONS' ? hint.options : []));
    const variant = JSON.stringify(options.map(({ key, value }) => [key, value]));
    const table = variants.get(variant) ?? resolveTable(entry, this.session, hints);
    this.#tables.set(entry, variants.set(variant, table));
    return table;
  }
}
