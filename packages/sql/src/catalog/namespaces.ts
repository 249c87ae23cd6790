import type { Identifier, Option } from '../syntax/ast.js';
import { didYouMean, invalid, unsupported } from '../syntax/sql-error.js';
import type { CreateNamespace, OptionChange } from '../syntax/statement.js';

const DEFAULT: Database = ['default_catalog', 'default_database'];

export type Database = readonly [catalog: string, database: string];

export interface Description {
  comment: string | undefined;
  options: readonly Option[];
}

interface CatalogDescription extends Description {
  readonly defaultDatabase: string;
  readonly databases: Map<string, Description>;
}

export function changedOptions(options: readonly Option[], change: OptionChange): Option[] {
  const added = change.kind === 'set' ? change.options : [];
  const keys = change.kind === 'set' ? added.map(({ key }) => key) : change.keys;
  return [...options.filter(({ key }) => !keys.includes(key)), ...added];
}

function newCatalog(description: Description, defaultDatabase: string): CatalogDescription {
  return {
    ...description,
    defaultDatabase,
    databases: new Map([[defaultDatabase, { comment: undefined, options: [] }]]),
  };
}

/** The session's catalogs and databases, which are all in memory, and which of them is in use. */
export class Namespaces {
  current = DEFAULT;
  readonly #catalogs = new Map([[DEFAULT[0], newCatalog({ comment: undefined, options: [] }, DEFAULT[1])]]);

  catalogNames(): string[] {
    return [...this.#catalogs.keys()].sort();
  }

  databaseNames(catalog?: Identifier): string[] {
    return [...(catalog ? this.catalog(catalog) : this.#catalogOf(this.current[0])).databases.keys()].sort();
  }

  catalog({ path, at }: Identifier): CatalogDescription {
    return this.#catalogOf(path.join('.'), at);
  }

  /** Completes `database` or `catalog.database`, which need not exist. */
  qualify({ path, at }: Identifier, home = this.current): Database {
    if (path.length > 2) throw invalid('A name has at most a catalog and a database before it.', at);
    return [path.at(-2) ?? home[0], path.at(-1) ?? home[1]];
  }

  /** Throws unless it exists. */
  database([catalog, name]: Database, at: Identifier['at']): Description {
    const { databases } = this.#catalogOf(catalog, at);
    const found = databases.get(name);
    if (found) return found;
    throw invalid(
      `There is no database ${name} in ${catalog}.${didYouMean(name, databases.keys()) || ' Make it with CREATE DATABASE.'}`,
      at,
    );
  }

  has(object: CreateNamespace['object'], name: Identifier): boolean {
    if (object === 'catalog') return this.#catalogs.has(name.path.join('.'));
    const [catalog, database] = this.qualify(name);
    return this.#catalogs.get(catalog)?.databases.has(database) ?? false;
  }

  create({ object, name, ifNotExists, comment, options }: CreateNamespace): void {
    if (this.has(object, name)) {
      if (ifNotExists) return;
      throw invalid(
        `The ${object} ${name.path.join('.')} exists already. Drop it first, or write IF NOT EXISTS.`,
        name.at,
      );
    }
    if (object === 'database') {
      const [catalog, database] = this.qualify(name);
      this.#catalogOf(catalog, name.at).databases.set(database, { comment, options });
      return;
    }
    const option = (key: string): Option | undefined => options.findLast((it) => it.key === key);
    const type = option('type');
    if (!type) throw invalid("A catalog needs the option 'type' = 'generic_in_memory'.", name.at);
    if (type.value !== 'generic_in_memory') {
      throw unsupported(
        `A catalog of the type '${type.value}'`,
        type.at,
        "Use 'generic_in_memory', and declare its tables.",
      );
    }
    this.#catalogs.set(
      name.path.join('.'),
      newCatalog({ comment, options }, option('default-database')?.value ?? 'default'),
    );
  }

  use(object: CreateNamespace['object'], name: Identifier): void {
    const database =
      object === 'catalog' ? ([name.path.join('.'), this.catalog(name).defaultDatabase] as const) : this.qualify(name);
    if (object === 'database') this.database(database, name.at);
    this.current = database;
  }

  /** The beginning that the paths of all its tables share. It throws for one that is missing or in use. */
  pathToDrop(object: CreateNamespace['object'], name: Identifier): readonly string[] {
    const path = object === 'catalog' ? [name.path.join('.')] : this.qualify(name);
    if (object === 'catalog') this.catalog(name);
    else this.database(this.qualify(name), name.at);
    if (path.every((part, i) => part === this.current[i]))
      throw invalid(`That ${object} is in use. USE another one first.`, name.at);
    return path;
  }

  drop([catalog, database]: readonly string[]): void {
    if (database === undefined) this.#catalogs.delete(catalog);
    else this.#catalogs.get(catalog)?.databases.delete(database);
  }

  #catalogOf(name: string, at?: Identifier['at']): CatalogDescription {
    const found = this.#catalogs.get(name);
    if (found) return found;
    throw invalid(`There is no catalog ${name}.${didYouMean(name, this.#catalogs.keys())}`, at);
  }
}
