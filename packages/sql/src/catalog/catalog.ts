import type { Identifier } from '../syntax/ast.js';
import { didYouMean, invalid } from '../syntax/sql-error.js';
import type { CreateNamespace, CreateView } from '../syntax/statement.js';
import { type Database, Namespaces } from './namespaces.js';
import type { TableEntry } from './resolved-table.js';

export interface ViewEntry {
  readonly kind: 'view';
  readonly definition: CreateView;
  /** The database that was in use when its query was written, which its short names are in. */
  readonly home: Database;
}

export type Entry = TableEntry | ViewEntry;

/** A name without its catalog and database. */
export function localName({ path }: Identifier): string {
  return path[path.length - 1];
}

const pathOf = (key: string): string[] => JSON.parse(key);
const isUnder = (key: string, prefix: readonly string[]): boolean => prefix.every((part, i) => part === pathOf(key)[i]);

/** Tables and views by name. A temporary one hides a permanent one, though both last only as long as the session. */
export class Catalog {
  readonly namespaces = new Namespaces();
  /** Both by their whole paths, as JSON. */
  readonly #permanent = new Map<string, Entry>();
  readonly #temporary = new Map<string, Entry>();

  /** The database that a table's name is in. */
  databaseOf(name: Identifier, home?: Database): Database {
    return this.namespaces.qualify({ ...name, path: name.path.slice(0, -1) }, home);
  }

  names(kind?: Entry['kind'], database = this.namespaces.current): string[] {
    const visible = [...new Map([...this.#permanent, ...this.#temporary])];
    return visible
      .flatMap(([key, entry]) => ((!kind || entry.kind === kind) && isUnder(key, database) ? pathOf(key)[2] : []))
      .sort();
  }

  find(name: Identifier, home?: Database): Entry | undefined {
    const key = this.#keyOf(name, home);
    return this.#temporary.get(key) ?? this.#permanent.get(key);
  }

  /** `others` are further names to suggest. */
  get(identifier: Identifier, others: Iterable<string> = [], home?: Database): Entry {
    const entry = this.find(identifier, home);
    if (entry) return entry;
    const name = localName(identifier);
    const database = this.databaseOf(identifier, home);
    this.namespaces.database(database, identifier.at);
    const elsewhere = [...this.#permanent.keys(), ...this.#temporary.keys()]
      .map(pathOf)
      .find((path) => path[2] === name);
    const advice = elsewhere
      ? ` Did you mean ${elsewhere.join('.')}?`
      : didYouMean(name, [...this.names(undefined, database), ...others]);
    throw invalid(`There is no table or view ${identifier.path.join('.')}.${advice}`, identifier.at);
  }

  add(entry: Entry): void {
    const { name, temporary, ifNotExists } = entry.definition;
    // As in Flink, a temporary one needs no database.
    if (!temporary) this.namespaces.database(this.databaseOf(name), name.at);
    const entries = temporary ? this.#temporary : this.#permanent;
    if (!entries.has(this.#keyOf(name))) entries.set(this.#keyOf(name), entry);
    else if (!ifNotExists)
      throw invalid(`${localName(name)} exists already. Drop it first, or write IF NOT EXISTS.`, name.at);
  }

  /** Puts `entry` in the place of what `name` means now. It stays in that database, under its own local name. */
  replace(name: Identifier, entry: Entry): void {
    const renamed = { ...entry.definition.name, path: [...this.databaseOf(name), localName(entry.definition.name)] };
    const entries = entry.definition.temporary ? this.#temporary : this.#permanent;
    if (localName(renamed) !== localName(name) && this.find(renamed))
      throw invalid(`${localName(renamed)} exists already.`, renamed.at);
    entries.delete(this.#keyOf(name));
    entries.set(this.#keyOf(renamed), entry);
  }

  drop(kind: Entry['kind'], identifier: Identifier, temporary: boolean, ifExists: boolean): void {
    const name = localName(identifier);
    const key = this.#keyOf(identifier);
    const { at } = identifier;
    if (!temporary && this.#temporary.has(key))
      throw invalid(`${name} is temporary. Write DROP TEMPORARY ${kind.toUpperCase()}.`, at);
    const entries = temporary ? this.#temporary : this.#permanent;
    if (entries.get(key)?.kind === kind) entries.delete(key);
    else if (!ifExists) {
      const what = temporary ? `temporary ${kind}` : kind;
      const others = this.names(kind, this.databaseOf(identifier)).filter((other) => other !== name);
      throw invalid(`There is no ${what} ${name}.${didYouMean(name, others)}`, at);
    }
  }

  dropNamespace(object: CreateNamespace['object'], name: Identifier, cascade: boolean): void {
    const path = this.namespaces.pathToDrop(object, name);
    const keys = [...this.#permanent.keys()].filter((key) => isUnder(key, path));
    if (object === 'database' && keys.length > 0 && !cascade) {
      throw invalid(`The database still has ${pathOf(keys[0])[2]}. Drop its tables first, or add CASCADE.`, name.at);
    }
    for (const key of keys) this.#permanent.delete(key);
    this.namespaces.drop(path);
  }

  #keyOf(name: Identifier, home?: Database): string {
    return JSON.stringify([...this.databaseOf(name, home), localName(name)]);
  }
}
