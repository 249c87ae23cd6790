import type { ExecuteOptions, StreamExecutionEnvironment } from '@millrace/core';
import { nameColumns, namesOf } from '../binder/namespace.js';
import { StatementBinder } from '../binder/statement-binder.js';
import { CATALOG, Catalog, DATABASE, type Entry, localName } from '../catalog/catalog.js';
import type { Connectors } from '../catalog/connection.js';
import { mergeLike } from '../catalog/like.js';
import { checkDistinct, resolveTable, type TableEntry } from '../catalog/resolved-table.js';
import type { Session } from '../expressions/session.js';
import type { UserFunction } from '../expressions/user-function.js';
import type { Identifier } from '../syntax/ast.js';
import { parseScript, textOf } from '../syntax/parse.js';
import { invalid, unsupported } from '../syntax/sql-error.js';
import type { CreateTable, Insert, Statement } from '../syntax/statement.js';
import { type Field, withoutTimeAttribute } from '../types/sql-type.js';
import { addInserts, addQuery } from './job-graph.js';
import type { JobText } from './job-text.js';
import type { Jobs } from './jobs.js';
import { describe, type Listing, show, showCreate } from './listings.js';
import type { Settings } from './settings.js';
import { OK, type TableResult, textResult } from './table-result.js';

type Inserting = Extract<Statement, { kind: 'insert' | 'statement-set' | 'create-table' }>;

function insertsOf(statement: Inserting): readonly Insert[] {
  if (statement.kind !== 'create-table') return statement.kind === 'insert' ? [statement] : statement.inserts;
  const { name, query, at } = statement;
  return query ? [{ kind: 'insert', table: name, hints: [], query, at }] : [];
}

/** Carries statements out, one at a time. */
export class Interpreter {
  readonly functions = new Map<string, UserFunction>();
  readonly #catalog = new Catalog();
  /** The statements that made the catalog what it is. */
  readonly #definitions: string[] = [];
  readonly #connectors: Connectors;
  readonly #settings: Settings;
  readonly #jobs: Jobs;

  constructor(connectors: Connectors, settings: Settings, jobs: Jobs) {
    this.#connectors = connectors;
    this.#settings = settings;
    this.#jobs = jobs;
  }

  binder(): StatementBinder {
    return new StatementBinder(this.#catalog, this.#session(), this.#connectors);
  }

  addTable(entry: TableEntry): void {
    resolveTable(entry, this.#session());
    this.#catalog.add(entry);
  }

  /** Runs the INSERTs of these statements as one job. */
  insert(statements: readonly Inserting[], options?: ExecuteOptions): TableResult {
    const binder = this.binder();
    const bound = statements.flatMap(insertsOf).map((it) => binder.insert(it));
    return this.#jobs.insert(bound, binder, this.#scriptFor(statements), options);
  }

  /** Adds to `env` the job that another session started. This session is new, and runs nothing. */
  rebuild(env: StreamExecutionEnvironment, { settings, definitions, statements, onlyFinal }: JobText): void {
    for (const [key, value] of settings) this.#settings.set(key, { value });
    for (const statement of definitions.flatMap((text) => parseScript(text))) this.#change(statement);
    const [parsed, binder, { job }] = [statements.flatMap((text) => parseScript(text)), this.binder(), this.#settings];
    if (parsed[0].kind === 'query') addQuery(env, binder.query(parsed[0].query), binder, job, onlyFinal);
    else {
      const bound = (parsed as Inserting[]).flatMap(insertsOf).map((it) => binder.insert(it));
      addInserts(env, bound, binder, job);
    }
  }

  execute(statement: Statement, options?: ExecuteOptions): TableResult {
    switch (statement.kind) {
      case 'query': {
        const binder = this.binder();
        return this.#jobs.query(binder.query(statement.query), binder, this.#scriptFor([statement]));
      }
      case 'insert':
      case 'statement-set':
        return this.insert([statement], options);
      case 'create-table':
        return this.#createAndFill(statement, options);
      case 'explain': {
        const [binder, inner] = [this.binder(), statement.statement];
        const plans =
          inner.kind === 'query' ? binder.query(inner.query) : insertsOf(inner).map((it) => binder.insert(it));
        return textResult('text', ['result'], [[this.#jobs.explain(plans, binder)]], this.#settings.zone);
      }
      case 'show-create': {
        const entry = this.#catalog.get(statement.name);
        if (entry.kind !== statement.object) throw invalid(`That is a ${entry.kind}.`, statement.name.at);
        return textResult('text', ['result'], [[showCreate(entry)]], this.#settings.zone);
      }
      case 'describe':
        return this.#listed(this.#describe(statement.name));
      case 'show': {
        const columns = statement.what === 'columns' && statement.from ? this.#describe(statement.from) : undefined;
        return this.#listed(show(statement, this.#catalog, this.#session(), columns));
      }
      default:
        if (statement.kind === 'set' && !statement.option)
          return this.#listed({ names: ['key', 'value'], rows: this.#settings.list() });
        this.#change(statement);
        return OK;
    }
  }

  #change(statement: Statement): void {
    if (statement.kind === 'set' && statement.option) this.#settings.set(statement.option.key, statement.option);
    else if (statement.kind === 'reset') this.#settings.reset(statement.key);
    else if (statement.kind === 'create-table') this.#createTable(statement);
    else if (statement.kind === 'create-view') {
      const entry = { kind: 'view', definition: statement } as const;
      checkDistinct(statement.columns ?? [], 'The view');
      this.#fieldsOf(entry);
      this.#catalog.add(entry);
    } else if (statement.kind === 'drop') {
      const { object, name, temporary, ifExists } = statement;
      if (object !== 'function') this.#catalog.drop(object, name, temporary, ifExists);
      else if (!this.functions.delete(localName(name).toUpperCase()) && !ifExists) {
        throw invalid(`There is no function ${localName(name)} of your own.`, name.at);
      }
    } else if (statement.kind === 'use') {
      const only = statement.object === 'catalog' ? CATALOG : DATABASE;
      if (statement.name.path.at(-1) !== only)
        throw invalid(`The only ${statement.object} is ${only}.`, statement.name.at);
    }
    if (['create-table', 'create-view', 'drop'].includes(statement.kind)) this.#definitions.push(textOf(statement));
  }

  #createTable(statement: CreateTable): void {
    const { like, query, at } = statement;
    if (!query) {
      const source = like && this.#catalog.get(like.table);
      if (source?.kind === 'view') throw unsupported('CREATE TABLE ... LIKE a view', like?.table.at);
      const definition = like && source ? mergeLike(statement, source.definition, like.options) : statement;
      this.addTable({ kind: 'table', definition });
      return;
    }
    if (statement.columns.length > 0) throw unsupported('CREATE TABLE ... AS with columns of its own', at);
    const columns = this.binder()
      .query(query)
      .fields.map(
        (field) =>
          ({ kind: 'physical', name: { text: field.name, at }, type: withoutTimeAttribute(field.type) }) as const,
      );
    this.addTable({ kind: 'table', definition: { ...statement, columns, query: undefined } });
  }

  #createAndFill(statement: CreateTable, options: ExecuteOptions | undefined): TableResult {
    const { name, query, temporary } = statement;
    const isNew = !this.#catalog.names().includes(localName(name));
    this.#change(statement);
    try {
      return query ? this.insert([statement], options) : OK;
    } catch (error) {
      if (isNew) {
        this.#catalog.drop('table', name, temporary, true);
        this.#definitions.pop();
      }
      throw error;
    }
  }

  #scriptFor(statements: readonly Statement[]): Pick<JobText, 'definitions' | 'statements'> {
    return { definitions: [...this.#definitions], statements: statements.map(textOf) };
  }

  #session(): Session {
    const { clock } = this.#jobs;
    const settings = this.#settings;
    return { zone: settings.zone, now: () => clock.now(), userFunctions: new Map(this.functions) };
  }

  #fieldsOf(entry: Entry): readonly Field[] {
    if (entry.kind === 'table') return resolveTable(entry, this.#session()).columns.map((it) => it.field);
    const { name, columns, query } = entry.definition;
    const node = new StatementBinder(this.#catalog, this.#session()).query(query, false);
    const named = nameColumns(namesOf(node), { name: { text: localName(name), at: name.at }, columns });
    return node.fields.map(({ type }, i) => ({ name: named[i].name, type }));
  }

  #describe(name: Identifier): Listing {
    const entry = this.#catalog.get(name);
    return describe(entry, this.#fieldsOf(entry));
  }

  #listed({ names, rows }: Listing): TableResult {
    return textResult('listing', names, rows, this.#settings.zone);
  }
}
