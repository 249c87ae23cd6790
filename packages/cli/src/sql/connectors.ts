import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { FormatFactory, TableEnvironment, TableFactory } from '@millrace/sql';
import { cliError } from '../error-codes.js';
import { importJob } from '../job-module.js';
import { importPackage, resolveFromHere } from './import-package.js';

const OURS: Readonly<Record<string, readonly string[]>> = {
  '@millrace/redis-sink/table': ['redis'],
  '@millrace/jdbc-mysql-sink/table': ['jdbc'],
  '@millrace/hbase-sink/table': ['hbase-2.2', 'hbase-2.6', 'hbase-1.4', 'hbase'],
  '@millrace/kafka/table': ['kafka', 'upsert-kafka'],
};
const BUILT_IN = /^(?:filesystem|datagen|print|blackhole)$/;
/** `'connector' = 'name'`, with any comments between. */
const CONNECTOR_OPTION = /'connector'(?:[\s=]|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)+'([^']*)'/gi;

const isOurs = (name: string): boolean => BUILT_IN.test(name) || Object.values(OURS).flat().includes(name);

function offers(value: unknown, methods: readonly string[]): boolean {
  const factory = Object(value);
  return 'identifier' in factory && methods.some((method) => typeof factory[method] === 'function');
}

const isTableFactory = (value: unknown): value is TableFactory => offers(value, ['scan', 'lookup', 'sink']);
const isFormatFactory = (value: unknown): value is FormatFactory => offers(value, ['decoding', 'encoder']);

/** A CommonJS module has its exports under `default`. */
function exportsOf(module: { readonly default?: unknown }): unknown[] {
  return [...new Set([...Object.values(module), ...Object.values(Object(module.default))].flat())];
}

/** Gives a table environment its connectors. Ours are imported only once a script names them. */
export class Connectors {
  /** What has been loaded, in order: absolute paths of users' connectors, and specifiers of ours. */
  readonly loaded = { paths: [] as string[], specifiers: [] as string[] };
  readonly #tables: TableEnvironment;
  readonly #known = new Set<string>();

  constructor(tables: TableEnvironment) {
    this.#tables = tables;
  }

  /** A user's connector takes the place of ours of the same name. */
  async loadUsers(name: string): Promise<void> {
    const isFile = /\.[cm]?[jt]s$/.test(name) && existsSync(name);
    const path = isFile ? resolve(name) : await resolveFromHere(name);
    if (path === undefined) {
      throw cliError(
        'PACKAGE_NOT_FOUND',
        `--connector ${name} is neither a file nor a package that is installed here.`,
      );
    }
    await this.#loadFile(path, name);
  }

  /** Loads what another session has. */
  async loadAgain({ paths, specifiers }: Connectors['loaded']): Promise<void> {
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
    for (const format of formats) this.#tables.registerFormat(format);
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
  }

  #registerOurs(specifier: string, module: object): void {
    const wanted = OURS[specifier].filter((name) => !this.#known.has(name));
    for (const factory of exportsOf(module).filter(isTableFactory)) {
      const identifier = [factory.identifier].flat().filter((name) => wanted.includes(name));
      if (identifier.length === 0) continue;
      this.#register({ ...factory, identifier });
      if (!this.loaded.specifiers.includes(specifier)) this.loaded.specifiers.push(specifier);
    }
  }

  #register(factory: TableFactory): void {
    this.#tables.registerFactory(factory);
    for (const identifier of [factory.identifier].flat()) this.#known.add(identifier.toLowerCase());
  }
}
