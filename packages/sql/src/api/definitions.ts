import { nameColumns, namesOf } from '../binder/namespace.js';
import { StatementBinder } from '../binder/statement-binder.js';
import { altered } from '../catalog/alter.js';
import { Catalog, type Entry, localName } from '../catalog/catalog.js';
import type { FunctionCatalog } from '../catalog/function-catalog.js';
import { mergeLike } from '../catalog/like.js';
import { changedOptions } from '../catalog/namespaces.js';
import { checkDistinct, resolveTable } from '../catalog/resolved-table.js';
import type { Session } from '../expressions/session.js';
import { textOf } from '../syntax/parse.js';
import { invalid, SqlError, unsupported } from '../syntax/sql-error.js';
import type { CreateTable, Statement } from '../syntax/statement.js';
import { type Field, withoutTimeAttribute } from '../types/sql-type.js';

type Of<Kind> = Extract<Statement, { kind: Kind }>;

/** Carries out the statements that change what names mean: CREATE, ALTER, DROP and USE. */
export class Definitions {
  readonly catalog = new Catalog();
  /** The statements that made the catalog what it is, for workers to repeat. */
  readonly history: string[] = [];
  readonly #functions: FunctionCatalog;
  readonly #session: () => Session;

  constructor(functions: FunctionCatalog, session: () => Session) {
    this.#functions = functions;
    this.#session = session;
  }

  apply(statement: Statement): void {
    this.#change(statement);
    this.history.push(textOf(statement));
  }

  /** Checks an entry, and adds it. */
  add(entry: Entry): void {
    this.fieldsOf(entry);
    this.catalog.add(entry);
  }

  fieldsOf(entry: Entry): readonly Field[] {
    if (entry.kind === 'table') return resolveTable(entry, this.#session()).columns.map((it) => it.field);
    const { name, columns, query } = entry.definition;
    checkDistinct(columns ?? [], 'The view');
    const node = new StatementBinder(this.catalog, this.#session()).query(query, false, [entry]);
    const named = nameColumns(namesOf(node), { name: { text: localName(name), at: name.at }, columns });
    return node.fields.map(({ type }, i) => ({ name: named[i].name, type }));
  }

  #change(statement: Statement): void {
    const { catalog } = this;
    const { namespaces } = catalog;
    switch (statement.kind) {
      case 'create-table':
        this.add({ kind: 'table', definition: this.#completed(statement) });
        break;
      case 'create-view':
        this.add({ kind: 'view', definition: statement, home: namespaces.current });
        break;
      case 'create-function':
        this.#functions.create(statement);
        break;
      case 'create-namespace':
        namespaces.create(statement);
        break;
      case 'use':
        namespaces.use(statement.object, statement.name);
        break;
      case 'drop': {
        const { object, name, temporary, ifExists } = statement;
        if (object === 'function') this.#functions.drop(name, ifExists);
        else catalog.drop(object, name, temporary, ifExists);
        break;
      }
      case 'drop-namespace': {
        const { object, name, ifExists, cascade } = statement;
        if (!ifExists || namespaces.has(object, name)) catalog.dropNamespace(object, name, cascade);
        break;
      }
      case 'alter-namespace':
        this.#alterNamespace(statement);
        break;
      case 'alter-table':
      case 'alter-view':
      case 'rename':
        if (!statement.ifExists || catalog.find(statement.name)) this.#alter(statement);
    }
  }

  /** The definition with the columns that LIKE or AS gives it. */
  #completed(statement: CreateTable): CreateTable {
    const { like, query, at } = statement;
    if (!query) {
      const source = like && this.catalog.get(like.table);
      if (source?.kind === 'view') throw unsupported('CREATE TABLE ... LIKE a view', like?.table.at);
      return like && source ? mergeLike(statement, source.definition, like.options) : statement;
    }
    if (statement.columns.length > 0) throw unsupported('CREATE TABLE ... AS with columns of its own', at);
    const { fields } = new StatementBinder(this.catalog, this.#session()).query(query);
    const columns = fields.map(
      ({ name, type }) => ({ kind: 'physical', name: { text: name, at }, type: withoutTimeAttribute(type) }) as const,
    );
    return { ...statement, columns, query: undefined };
  }

  #alterNamespace({ object, name, change }: Of<'alter-namespace'>): void {
    const { namespaces } = this.catalog;
    const target =
      object === 'catalog' ? namespaces.catalog(name) : namespaces.database(namespaces.qualify(name), name.at);
    if (change.kind === 'comment') target.comment = change.comment;
    else target.options = changedOptions(target.options, change);
  }

  #alter(statement: Of<'alter-table' | 'alter-view' | 'rename'>): void {
    const { name, at } = statement;
    const entry = this.catalog.get(name);
    let changed: Entry | undefined;
    if (statement.kind === 'rename' && statement.object === entry.kind) {
      changed = { ...entry, definition: { ...entry.definition, name: statement.to } } as Entry;
    } else if (statement.kind === 'alter-table' && entry.kind === 'table') {
      changed = { ...entry, definition: altered(entry.definition, statement.change, at) };
    } else if (statement.kind === 'alter-view' && entry.kind === 'view') {
      const { query, text } = statement;
      changed = {
        kind: 'view',
        definition: { ...entry.definition, columns: undefined, query, text },
        home: this.catalog.namespaces.current,
      };
    }
    if (!changed)
      throw invalid(`${localName(name)} is a ${entry.kind}. Use ALTER ${entry.kind.toUpperCase()}.`, name.at);
    try {
      this.fieldsOf(changed);
    } catch (error) {
      // The fault may lie in a part that another statement wrote.
      if (!(error instanceof SqlError) || changed.kind === 'view') throw error;
      throw invalid(`This would leave the table unusable. ${error.reason}`, at);
    }
    this.catalog.replace(name, changed);
  }
}
