import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import type { FormatFactory, SqlScalarFunction, TableEnvironment, TableFactory } from '@millrace/sql';
import { cliError } from '../error-codes.js';
import { importJob } from '../job-module.js';
import { importPackage, resolveFromHere } from './import-package.js';

const OURS: Readonly<Record<string, readonly string[]>> = {
  '@millrace/redis-sink/table': ['redis'],
  '@millrace/jdbc-mysql-sink/table': ['jdbc'],
  '@millrace/hbase-sink/table': ['hbase-2.2', 'hbase-2.6', 'hbase-1.4', 'hbase'],
  '@millrace/mysql-cdc/table': ['mysql-cdc'],
  '@millrace/kafka/table': ['kafka', 'upsert-kafka'],
};
const OUR_FORMATS: Readonly<Record<string, readonly string[]>> = {
  '@millrace/avro/table': ['avro', 'avro-confluent', 'debezium-avro-confluent'],
  '@millrace/protobuf/table': ['protobuf', 'protobuf-confluent'],
  '@millrace/parquet/table': ['parquet'],
};
const BUILT_IN = /^(?:filesystem|datagen|print|blackhole|socket)$/;
/** `'connector' = 'name'` or the older `'connector.type'`, with any comments between. */
const CONNECTOR_OPTION = /'connector(?:\.type)?'(?:[\s=]|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)+'([^']*)'/gi;
/** The same for `'format'`, `'key.format'` and `'value.format'`. */
const FORMAT_OPTION = new RegExp(CONNECTOR_OPTION.source.replace('connector', '(?:\\w+\\.)?format'), 'gi');

const isOurs = (name: string): boolean => BUILT_IN.test(name) || Object.values(OURS).flat().includes(name);

function offers(value: unknown, methods: readonly string[]): boolean {
  const factory = Object(value);
  return 'identifier' in factory && methods.some((method) => typeof factory[method] === 'function');
}

const isTableFactory = (value: unknown): value is TableFactory => offers(value, ['scan', 'lookup', 'sink']);
const isFormatFactory = (value: unknown): value is FormatFactory =>
  offers(value, ['decoding', 'encoder', 'changeEncoder', 'fileSource', 'fileEncoding']);

const isSqlFunction = (value: unknown): boolean => ['scalar', 'table', 'aggregate'].includes(Object(value).kind);

/** The absolute path of a file, or of a package that is installed in the working folder. */
async function locate(name: string, user: string): Promise<string> {
  const isFile = /\.[cm]?[jt]s$/.test(name) && existsSync(name);
  const path = isFile ? resolve(name) : await resolveFromHere(name);
  if (path !== undefined) return path;
  throw cliError('PACKAGE_NOT_FOUND', `${user} ${name} is neither a file nor a package that is installed here.`);
}

/** A CommonJS module has its exports under `default`. */
function exportsOf(module: { readonly default?: unknown }): unknown[] {
  return [...new Set([...Object.values(module), ...Object.values(Object(module.default))].flat())];
}

/** Gives a table environment its connectors and functions. Ours are imported only once a script names them. */
export class Connectors {
  /** What has been loaded, in order. */
  readonly loaded = {
    /** The absolute paths of users' connectors, of the modules of `--functions`, and of those that statements name. */
    paths: [] as string[],
    functions: [] as string[],
    named: [] as string[],
    /** Our own packages. */
    specifiers: [] as string[],
  };
  readonly #tables: TableEnvironment;
  readonly #known = new Set<string>();
  readonly #knownFormats = new Set<string>();

  constructor(tables: TableEnvironment) {
    this.#tables = tables;
  }

  /** Imports a module that a CREATE FUNCTION names. */
  readonly importNamed = async (specifier: string): Promise<object> => {
    const path = isAbsolute(specifier) ? specifier : await locate(specifier, 'The module');
    const module = await importJob(path);
    if (!this.loaded.named.includes(path)) this.loaded.named.push(path);
    return module;
  };

  /** Registers each SQL function that a module exports, under the name of its export. */
  async loadFunctions(name: string): Promise<void> {
    const path = isAbsolute(name) ? name : await locate(name, '--functions');
    const module = await importJob(path);
    const exports = Object.entries({ ...Object(module.default), ...module });
    const functions = exports.filter(([key, value]) => key !== 'default' && isSqlFunction(value));
    if (functions.length === 0) {
      const expected = 'what scalarFunction(), tableFunction() or aggregateFunction() gives';
      throw cliError('INVALID_FUNCTIONS', `--functions ${name} exports no SQL function by name: ${expected}.`);
    }
    for (const [key, fn] of functions) this.#tables.createFunction(key, fn as SqlScalarFunction);
    this.loaded.functions.push(path);
  }

  /** A user's connector takes the place of ours of the same name. */
  async loadUsers(name: string): Promise<void> {
    await this.#loadFile(await locate(name, '--connector'), name);
  }

  /** Loads what another session has. */
  async loadAgain({ paths, functions, specifiers }: Connectors['loaded']): Promise<void> {
    for (const path of functions) await this.loadFunctions(path);
    for (const path of paths) await this.#loadFile(path, path);
    for (const specifier of specifiers) this.#registerOurs(specifier, await importPackage<object>(specifier));
  }

  async #loadFile(path: string, name: string): Promise<void> {
    const values = exportsOf(await importJob(path));
    const [factories, formats] = [values.filter(isTableFactory), values.filter(isFormatFactory)];
    if (factories.length + formats.length === 0) {
      const expected = 'an object with an identifier, and a method scan, lookup or sink';
      throw cliError('INVALID_CONNECTOR', `--connector ${name} exports no table factory: ${expected}.`);
    }
    for (const format of formats) this.#registerFormat(format);
    for (const factory of factories) this.#register(factory);
    this.loaded.paths.push(path);
  }

  /** Call it before each script runs, as planning cannot wait for an import. */
  async loadNamedIn(script: string): Promise<void> {
    const named = Array.from(script.matchAll(CONNECTOR_OPTION), ([, name]) => name.trim().toLowerCase());
    // A name that nobody has loads them all, so that the error can suggest the nearest.
    const hasUnknown = named.some((name) => !this.#known.has(name) && !isOurs(name));
    for (const [specifier, identifiers] of Object.entries(OURS)) {
      const wanted = identifiers.filter((name) => !this.#known.has(name));
      const isNeeded = wanted.some((name) => named.includes(name));
      if (!isNeeded && !(hasUnknown && wanted.length > 0)) continue;
      const module = await importPackage<object>(specifier).catch((error) => (isNeeded ? Promise.reject(error) : {}));
      this.#registerOurs(specifier, module);
    }
    const formats = Array.from(script.matchAll(FORMAT_OPTION), ([, name]) => name);
    for (const [specifier, identifiers] of Object.entries(OUR_FORMATS)) {
      const isNeeded = identifiers.some((name) => formats.includes(name) && !this.#knownFormats.has(name));
      if (isNeeded) this.#registerOurs(specifier, await importPackage<object>(specifier));
    }
  }

  #registerOurs(specifier: string, module: object): void {
    if (specifier in OUR_FORMATS) {
      const formats = exportsOf(module).filter(isFormatFactory);
      for (const format of formats) if (!this.#knownFormats.has(format.identifier)) this.#registerFormat(format);
      this.loaded.specifiers.push(specifier);
      return;
    }
    const wanted = OURS[specifier].filter((name) => !this.#known.has(name));
    for (const factory of exportsOf(module).filter(isTableFactory)) {
      const identifier = [factory.identifier].flat().filter((name) => wanted.includes(name));
      if (identifier.length === 0) continue;
      this.#register({ ...factory, identifier });
      if (!this.loaded.specifiers.includes(specifier)) this.loaded.specifiers.push(specifier);
    }
  }

  #registerFormat(format: FormatFactory): void {
    this.#tables.registerFormat(format);
    this.#knownFormats.add(format.identifier);
  }

  #register(factory: TableFactory): void {
    this.#tables.registerFactory(factory);
    for (const identifier of [factory.identifier].flat()) this.#known.add(identifier.toLowerCase());
  }
}
