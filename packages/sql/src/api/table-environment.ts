import { resolve } from 'node:path';
import {
  ConfigurationError,
  type DataStream,
  type EnvironmentOptions,
  type ExecuteOptions,
  type Job,
  type StreamExecutionEnvironment,
} from '@millrace/core';
import { checkOptionNames, show } from '@millrace/core/internal';
import { Connectors } from '../catalog/connection.js';
import { isUserFunction, type ModuleImporter } from '../catalog/function-catalog.js';
import type { FormatFactory } from '../connector/format-factory.js';
import { tableColumn } from '../connector/table-column.js';
import type { RowChange, TableFactory } from '../connector/table-factory.js';
import { BUILT_IN_FACTORIES, BUILT_IN_FORMATS } from '../connectors/built-in.js';
import type { UserFunction } from '../expressions/user-function.js';
import { isUpdating } from '../plan/traits.js';
import { rowChangesOf } from '../runtime/change.js';
import { parseScript } from '../syntax/parse.js';
import { invalid } from '../syntax/sql-error.js';
import type { Insert, Statement } from '../syntax/statement.js';
import type { Row } from '../types/value.js';
import { Interpreter } from './interpreter.js';
import type { JobModule, JobText } from './job-text.js';
import { Jobs } from './jobs.js';
import { Settings } from './settings.js';
import { objectMaker, type RowObject, type TableResult, textResult } from './table-result.js';

export interface TableEnvironmentOptions {
  /**
   * Options for the environment that each job gets, or the program's own environment, which tables and streams need in
   * order to feed each other. A statement then runs together with all that the program has added to it.
   */
  readonly environment?: EnvironmentOptions | StreamExecutionEnvironment;
  readonly factories?: readonly TableFactory[];
  readonly formats?: readonly FormatFactory[];
  /** Where relative paths begin. Default: the working directory. */
  readonly baseDir?: string;
}

export interface ScriptOptions extends ExecuteOptions {
  /** For messages. */
  readonly fileName?: string;
  /** Hears each statement's result, and is awaited before the next. A SELECT runs only if it is read. */
  onResult?(result: TableResult): void | Promise<void>;
}

/** INSERTs that run as one job, and read each table once. */
export interface StatementSet {
  addInsertSql(sql: string): StatementSet;
  execute(options?: ExecuteOptions): TableResult;
}

function parseOne<K extends Statement['kind']>(sql: string, method: string, kind?: K): Extract<Statement, { kind: K }> {
  if (typeof sql !== 'string') throw new ConfigurationError(`${method} takes SQL as text, but got ${show(sql)}.`);
  const [statement, second] = parseScript(sql);
  if (!statement || second)
    throw invalid(`${method} takes one statement. For several, use executeScript().`, second?.at);
  if (kind && statement.kind !== kind)
    throw invalid(`${method} takes only ${kind === 'insert' ? 'an INSERT' : 'a query'}.`, statement.at);
  return statement as Extract<Statement, { kind: K }>;
}

/** A session of Flink SQL: its tables, views, functions and settings. */
export class TableEnvironment {
  readonly #settings = new Settings();
  readonly #connectors: Connectors;
  readonly #jobs: Jobs;
  readonly #interpreter: Interpreter;

  constructor(options: TableEnvironmentOptions = {}) {
    checkOptionNames('TableEnvironment', options, ['environment', 'factories', 'formats', 'baseDir']);
    const { environment = {}, factories = [], formats = [] } = options;
    const baseDir = resolve(options.baseDir ?? '.');
    this.#connectors = new Connectors(baseDir);
    this.#jobs = new Jobs(environment, this.#settings, baseDir);
    this.#interpreter = new Interpreter(this.#connectors, this.#settings, this.#jobs, baseDir);
    for (const factory of BUILT_IN_FACTORIES) this.#connectors.addFactory(factory);
    for (const format of BUILT_IN_FORMATS) this.#connectors.addFormat(format);
    for (const factory of factories) this.registerFactory(factory);
    for (const format of formats) this.registerFormat(format);
  }

  /** Flink's way to say `new TableEnvironment({ environment })`. */
  static create(environment?: TableEnvironmentOptions['environment']): TableEnvironment {
    return new TableEnvironment({ environment });
  }

  /** Adds a connector, in place of any with the same identifier. */
  registerFactory(factory: TableFactory): this {
    this.#connectors.addFactory(factory);
    this.#jobs.hasOwnCode = true;
    return this;
  }

  registerFormat(format: FormatFactory): this {
    this.#connectors.addFormat(format);
    this.#jobs.hasOwnCode = true;
    return this;
  }

  /**
   * The name is matched in any letter case, and hides a built-in function. The function also stands in for a Java or
   * Python one that a script declares under this name.
   */
  createFunction(name: string, fn: UserFunction): this {
    if (typeof name !== 'string' || !isUserFunction(fn)) {
      throw new ConfigurationError(
        'createFunction() takes a name, and what scalarFunction(), tableFunction() or aggregateFunction() gives.',
      );
    }
    this.#interpreter.functions.supply(name, fn);
    this.#jobs.hasOwnCode = true;
    return this;
  }

  /** As `SET 'key' = 'value'`. */
  set(key: string, value: string): this {
    this.#settings.set(key, { value: String(value) });
    return this;
  }

  /** Runs one statement, or throws a `SqlError`. An INSERT starts its job at once, and a query when it is read. */
  executeSql(sql: string, options?: ExecuteOptions): TableResult {
    return this.#interpreter.execute(parseOne(sql, 'executeSql()'), options);
  }

  /**
   * Runs statements in order, and gives the last result once all jobs have ended. It waits for an INSERT of bounded
   * input before it goes on, and lets the others run side by side. If anything fails, it cancels them.
   */
  async executeScript(script: string, options: ScriptOptions = {}): Promise<TableResult | undefined> {
    checkOptionNames('executeScript()', options, ['fileName', 'signal', 'onResult']);
    const { fileName, signal, onResult } = options;
    const jobs: Job[] = [];
    const cancelAll = (): Promise<unknown> => Promise.allSettled(jobs.map((job) => job.cancel()));
    let result: TableResult | undefined;
    try {
      for (const statement of parseScript(script, fileName)) {
        signal?.throwIfAborted();
        if (statement.kind === 'create-function') await this.#interpreter.load([statement]);
        result = this.#interpreter.execute(statement, { signal });
        const { job, bounded } = result;
        if (job) jobs.push(job);
        job?.result.catch(cancelAll);
        await onResult?.(result);
        if (statement.kind === 'stop-job') await result.finalRows();
        if (job && (bounded || this.#settings.waitsForInserts) && (await job.result).status !== 'finished') break;
      }
      await Promise.all(jobs.map((job) => job.result));
      return result;
    } catch (error) {
      await cancelAll();
      throw error;
    }
  }

  createStatementSet(): StatementSet {
    const inserts: Insert[] = [];
    const set: StatementSet = {
      addInsertSql(sql) {
        inserts.push(parseOne(sql, 'addInsertSql()', 'insert'));
        return set;
      },
      execute: (options) => {
        if (inserts.length === 0)
          throw new ConfigurationError('The statement set is empty. Call addInsertSql() first.');
        return this.#interpreter.insert(inserts, options);
      },
    };
    return set;
  }

  /** Makes a stream of objects a temporary table. `columns` are as in CREATE TABLE, WATERMARK included. */
  fromDataStream<T extends object>(name: string, stream: DataStream<T>, columns: string): this {
    this.#shared('fromDataStream()');
    if (typeof name !== 'string' || typeof stream?.map !== 'function' || typeof columns !== 'string') {
      throw new ConfigurationError(
        "fromDataStream() takes a name, a stream and its columns, such as 'page STRING, ts BIGINT'.",
      );
    }
    const ddl = `CREATE TEMPORARY TABLE \`${name.replaceAll('`', '``')}\` (${columns}\n)`;
    const definition = parseOne(ddl, 'fromDataStream()', 'create-table');
    this.#interpreter.definitions.add({ kind: 'table', definition, stream: stream as DataStream<unknown> });
    return this;
  }

  /** The rows of a query that only inserts. `T` is taken on trust. */
  toDataStream<T = RowObject>(sql: string): DataStream<T> {
    const { changes, toObject } = this.#attach(sql, 'toDataStream()', false);
    return changes.map((row) => toObject(row as Row) as T);
  }

  /** The changes of any query. `T` is taken on trust. */
  toChangelogStream<T = RowObject>(sql: string): DataStream<RowChange<T>> {
    const { changes, toObject } = this.#attach(sql, 'toChangelogStream()', true);
    return changes.flatMap((change) =>
      rowChangesOf(change).map(({ kind, row }) => ({ kind, row: toObject(row) as T })),
    );
  }

  /** @internal */
  setJobModule(module: JobModule): void {
    this.#jobs.module = module;
  }

  /** @internal */
  setModuleImporter(importModule: ModuleImporter): void {
    this.#interpreter.functions.importModule = importModule;
  }

  /** @internal */
  loadModules(script: string): Promise<void> {
    return this.#interpreter.load(parseScript(script));
  }

  /** @internal */
  settingsOverview(): TableResult {
    return textResult('listing', ['key', 'value', 'meaning'], this.#settings.overview(), this.#settings.zone);
  }

  /** @internal */
  async rebuild(env: StreamExecutionEnvironment, text: JobText): Promise<void> {
    for (const definition of text.definitions) await this.loadModules(definition);
    this.#interpreter.rebuild(env, text);
  }

  #attach(sql: string, method: string, mayUpdate: boolean) {
    const env = this.#shared(method);
    const { query, at } = parseOne(sql, method, 'query');
    const binder = this.#interpreter.binder();
    const node = binder.query(query);
    if (!mayUpdate && isUpdating(node)) throw invalid('This query updates its rows. Use toChangelogStream().', at);
    const toObject = objectMaker(node.fields.map((field) => tableColumn(field, binder.session.zone)));
    return { changes: this.#jobs.attach(env, node, binder), toObject };
  }

  #shared(method: string): StreamExecutionEnvironment {
    if (this.#jobs.shared) return this.#jobs.shared;
    throw new ConfigurationError(`${method} needs the streams' environment. Use TableEnvironment.create(env).`);
  }
}
