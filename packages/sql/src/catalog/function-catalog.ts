import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '@millrace/core/internal';
import type { UserFunction } from '../expressions/user-function.js';
import type { Identifier, Name } from '../syntax/ast.js';
import { didYouMean, invalid, SqlError } from '../syntax/sql-error.js';
import type { CreateFunction } from '../syntax/statement.js';
import { localName } from './catalog.js';

/** Gives the exports of a module: a file, by its absolute path, or a package, by its name. */
export type ModuleImporter = (specifier: string) => Promise<object>;

const FILE = /^\.{0,2}\/|\.[cm]?[jt]s$/;

export function isUserFunction(value: unknown): value is UserFunction {
  return ['scalar', 'table', 'aggregate'].includes((value as UserFunction | undefined)?.kind ?? '');
}

/** Whether a CREATE FUNCTION names a module, and not a Java class or a Python function. */
function namesModule({ source, language }: CreateFunction): boolean {
  return language ? language.endsWith('SCRIPT') : source.text.includes('#') || FILE.test(source.text);
}

/** `count_char`, `countChar` and `CountChar` are one name. */
const plainName = (name: string): string => name.replaceAll('_', '').toUpperCase();

/** The session's own functions, by name in upper case. */
export class FunctionCatalog {
  readonly visible = new Map<string, UserFunction>();
  importModule: ModuleImporter;
  /** Those that the program gave. They also stand in for the Java and Python functions that a script declares. */
  readonly #supplied = new Map<string, UserFunction>();
  readonly #declared = new Set<string>();
  readonly #modules = new Map<string, object>();
  readonly #baseDir: string;

  constructor(baseDir: string) {
    this.#baseDir = baseDir;
    this.importModule = (specifier) => import(pathToFileURL(this.#require().resolve(specifier)).href);
  }

  supply(name: string, fn: UserFunction): void {
    this.#supplied.set(name.toUpperCase(), fn);
    this.visible.set(name.toUpperCase(), fn);
  }

  /** Imports the module that a statement names, if it names one. Planning cannot wait for that. */
  async load(statement: CreateFunction): Promise<void> {
    if (!namesModule(statement)) return;
    const { specifier } = this.#split(statement.source);
    try {
      if (!this.#modules.has(specifier)) this.#modules.set(specifier, await this.importModule(specifier));
    } catch (cause) {
      throw unloadable(statement.source, cause, '');
    }
  }

  create(statement: CreateFunction): void {
    const { name, replaces, ifExists, ifNotExists } = statement;
    const key = localName(name).toUpperCase();
    if (replaces && !this.visible.has(key)) {
      if (ifExists) return;
      throw invalid(`There is no function ${localName(name)} of your own.`, name.at);
    }
    if (!replaces && this.#declared.has(key)) {
      if (ifNotExists) return;
      throw invalid(`The function ${localName(name)} exists already. Drop it first, or write IF NOT EXISTS.`, name.at);
    }
    this.visible.set(key, namesModule(statement) ? this.#exported(statement.source) : this.#standIn(statement));
    this.#declared.add(key);
  }

  drop(name: Identifier, ifExists: boolean): void {
    const key = localName(name).toUpperCase();
    this.#declared.delete(key);
    if (!this.visible.delete(key) && !ifExists)
      throw invalid(`There is no function ${localName(name)} of your own.`, name.at);
  }

  #require(): NodeJS.Require {
    return createRequire(join(this.#baseDir, 'script.js'));
  }

  #split({ text }: Name): { specifier: string; exported: string } {
    const [, module, exported = 'default'] = /^(.*?)(?:#([^#/]*))?$/s.exec(text) as RegExpExecArray;
    return { specifier: FILE.test(module) ? resolve(this.#baseDir, module) : module, exported };
  }

  #exported(source: Name): UserFunction {
    const { specifier, exported } = this.#split(source);
    let module = this.#modules.get(specifier);
    try {
      module ??= this.#require()(specifier);
    } catch (cause) {
      throw unloadable(source, cause, ' If it must be imported, run the statement with executeScript().');
    }
    // A CommonJS module may have its exports under `default`.
    const exports: Record<string, unknown> = { ...Object(module).default, ...module };
    const found = exports[exported];
    if (isUserFunction(found)) return found;
    const names = Object.keys(exports).filter((name) => isUserFunction(exports[name]));
    const reason =
      found === undefined
        ? `The module has no export ${exported}.${didYouMean(exported, names) || ` Its SQL functions are: ${names.join(', ') || 'none'}.`}`
        : `The export ${exported} has no SQL types. Make it with scalarFunction(), tableFunction() or aggregateFunction().`;
    throw invalid(reason, source.at);
  }

  #standIn({ name, source, language = 'JAVA' }: CreateFunction): UserFunction {
    const own = localName(name);
    for (const wanted of [own, source.text.split(/[.$]/).at(-1) ?? '']) {
      const found =
        this.#supplied.get(wanted.toUpperCase()) ??
        [...this.#supplied].find(([key]) => plainName(key) === plainName(wanted))?.[1];
      if (found) return found;
    }
    const reason =
      `Millrace cannot run the ${language[0]}${language.slice(1).toLowerCase()} function ${own}. Write it in TypeScript or ` +
      `JavaScript, export it as ${own}, and add --functions MODULE or call createFunction('${own}', ...): this statement ` +
      `then takes yours. Or write CREATE FUNCTION ${own} AS './functions.ts#${own}'.`;
    throw new SqlError('SQL_UNSUPPORTED', reason, source.at);
  }
}

function unloadable({ text, at }: Name, cause: unknown, advice: string): SqlError {
  return new SqlError(
    'SQL_INVALID',
    `Cannot load the module of '${text}': ${messageOf(cause).split('\n')[0]}${advice}`,
    at,
    { cause },
  );
}
