import { resolve } from 'node:path';
import type { ExecuteOptions, StreamExecutionEnvironment } from '@millrace/core';
import { StatementBinder } from '../binder/statement-binder.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Connectors } from '../catalog/connection.js';
import { FunctionCatalog } from '../catalog/function-catalog.js';
import type { Session } from '../expressions/session.js';
import type { Identifier } from '../syntax/ast.js';
import { parseScript, textOf } from '../syntax/parse.js';
import { hideSecrets } from '../syntax/source-text.js';
import { invalid } from '../syntax/sql-error.js';
import type { CreateTable, Insert, Statement } from '../syntax/statement.js';
import { STRING } from '../types/sql-type.js';
import { Definitions } from './definitions.js';
import { addInserts, addQuery } from './job-graph.js';
import { JobList } from './job-list.js';
import type { JobText } from './job-text.js';
import type { Jobs } from './jobs.js';
import { describe, describeCatalog, filtered, type Listing, show, showCreate } from './listings.js';
import type { Settings } from './settings.js';
import { OK, TableResult, textResult } from './table-result.js';

type Inserting = Extract<Statement, { kind: 'insert' | 'statement-set' | 'create-table' }>;

function insertsOf(statement: Inserting): readonly Insert[] {
  if (statement.kind !== 'create-table') return statement.kind === 'insert' ? [statement] : statement.inserts;
  const { name, query, at } = statement;
  return query ? [{ kind: 'insert', table: name, hints: [], query, at }] : [];
}

/** Carries statements out, one at a time. */
export class Interpreter {
  readonly functions: FunctionCatalog;
  readonly definitions: Definitions;
  /** What ADD JAR has named. Nothing loads them: a script adds its connectors' JARs, which are not needed here. */
  readonly #jars = new Set<string>();
  readonly #jobList = new JobList();
  readonly #connectors: Connectors;
  readonly #settings: Settings;
  readonly #jobs: Jobs;
  readonly #baseDir: string;

  constructor(connectors: Connectors, settings: Settings, jobs: Jobs, baseDir: string) {
    this.#connectors = connectors;
    this.#settings = settings;
    this.#jobs = jobs;
    this.#baseDir = baseDir;
    this.functions = new FunctionCatalog(baseDir);
    this.definitions = new Definitions(this.functions, () => this.#session());
  }

  get #catalog(): Catalog {
    return this.definitions.catalog;
  }

  binder(): StatementBinder {
    return new StatementBinder(this.#catalog, this.#session(), this.#connectors);
  }

  /** Imports the modules that these statements name. */
  async load(statements: readonly Statement[]): Promise<void> {
    for (const statement of statements) if (statement.kind === 'create-function') await this.functions.load(statement);
  }

  /** Runs the INSERTs of these statements as one job. */
  insert(statements: readonly Inserting[], options?: ExecuteOptions): TableResult {
    const binder = this.binder();
    const bound = statements.flatMap(insertsOf).map((it) => binder.insert(it));
    const result = this.#jobs.insert(bound, binder, this.#scriptFor(statements), options);
    if (result.job) this.#jobList.add(result.job, this.#jobs.clock.now());
    return result;
  }

  /** Adds to `env` the job that another session started. This session is new, and runs nothing. */
  rebuild(env: StreamExecutionEnvironment, { settings, definitions, statements, onlyFinal }: JobText): void {
    for (const [key, value] of settings) this.#settings.set(key, { value });
    for (const statement of definitions.flatMap((text) => parseScript(text))) this.definitions.apply(statement);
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
      case 'show-create':
        return textResult('text', ['result'], [[showCreate(statement, this.#catalog)]], this.#settings.zone);
      case 'describe':
        return this.#listed(this.#describe(statement.name));
      case 'describe-catalog':
        return this.#listed(describeCatalog(statement.name, this.#catalog));
      case 'show':
        return this.#listed(filtered(this.#listingFor(statement), statement, this.#session()));
      case 'stop-job':
        return this.#stop(statement);
      case 'set':
        if (!statement.option) return this.#listed({ names: ['key', 'value'], rows: this.#settings.list() });
        this.#settings.set(statement.option.key, statement.option);
        return OK;
      case 'reset':
        this.#settings.reset(statement.key);
        return OK;
      case 'jar':
        this.#jars[statement.isAdded ? 'add' : 'delete'](statement.path);
        return OK;
      default:
        this.definitions.apply(statement);
        return OK;
    }
  }

  #listingFor(statement: Extract<Statement, { kind: 'show' }>): Listing {
    const { what, from } = statement;
    if (what === 'columns' && from) return this.#describe(from);
    if (what === 'jars') return { names: ['jars'], rows: Array.from(this.#jars, (path) => [hideSecrets(path)]) };
    return what === 'jobs' ? this.#jobList.listing() : show(statement, this.#catalog, this.#session());
  }

  #stop({ job, withSavepoint, at }: Extract<Statement, { kind: 'stop-job' }>): TableResult {
    const dir = withSavepoint ? this.#settings.savepointDir : undefined;
    if (withSavepoint && !dir)
      throw invalid("A savepoint needs a folder. SET 'execution.checkpointing.savepoint-dir' first.", at);
    const stopped = this.#jobList.stop(job, dir && resolve(this.#baseDir, dir));
    // The result may never be read. A failure of the job itself is reported through the job.
    stopped.catch(() => {});
    return new TableResult({
      kind: 'listing',
      fields: [{ name: withSavepoint ? 'savepoint path' : 'status', type: STRING }],
      zone: this.#settings.zone,
      async *read() {
        yield await stopped;
      },
    });
  }

  #createAndFill(statement: CreateTable, options: ExecuteOptions | undefined): TableResult {
    const { name, query, temporary } = statement;
    const isNew = !this.#catalog.find(name);
    this.definitions.apply(statement);
    try {
      return query ? this.insert([statement], options) : OK;
    } catch (error) {
      if (isNew) {
        this.#catalog.drop('table', name, temporary, true);
        this.definitions.history.pop();
      }
      throw error;
    }
  }

  #scriptFor(statements: readonly Statement[]): Pick<JobText, 'definitions' | 'statements'> {
    return { definitions: [...this.definitions.history], statements: statements.map(textOf) };
  }

  #session(): Session {
    const { clock } = this.#jobs;
    const settings = this.#settings;
    return {
      zone: settings.zone,
      changesMayRepeat: settings.changesMayRepeat,
      windowFiring: (at) => settings.windowFiring(at),
      now: () => clock.now(),
      userFunctions: new Map(this.functions.visible),
      database: this.#catalog.namespaces.current[1],
    };
  }

  #describe(name: Identifier): Listing {
    const entry = this.#catalog.get(name);
    return describe(entry, this.definitions.fieldsOf(entry));
  }

  #listed({ names, rows }: Listing): TableResult {
    return textResult('listing', names, rows, this.#settings.zone);
  }
}
