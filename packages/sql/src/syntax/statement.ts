import type { SqlType } from '../types/sql-type.js';
import type { Expression, Hint, Identifier, Name, Option, Query } from './ast.js';
import type { Position } from './source-text.js';

/** An expression with the text that it was written as, for DESCRIBE. */
export interface WrittenExpression {
  readonly expression: Expression;
  readonly text: string;
}

export type ColumnDefinition = { readonly name: Name; readonly comment?: string } & (
  | { readonly kind: 'physical'; readonly type: SqlType }
  | { readonly kind: 'metadata'; readonly type: SqlType; readonly key: string; readonly virtual: boolean }
  | ({ readonly kind: 'computed' } & WrittenExpression)
);

export interface LikeOption {
  readonly strategy: 'including' | 'excluding' | 'overwriting';
  readonly part: 'all' | 'constraints' | 'generated' | 'metadata' | 'options' | 'partitions' | 'watermarks';
}

interface Create {
  readonly at: Position;
  readonly name: Identifier;
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
  readonly comment?: string;
}

export interface CreateTable extends Create {
  readonly kind: 'create-table';
  readonly columns: readonly ColumnDefinition[];
  readonly watermark?: WrittenExpression & { readonly column: Name };
  readonly primaryKey?: readonly Name[];
  readonly partitionedBy: readonly Name[];
  readonly options: readonly Option[];
  readonly like?: { readonly table: Identifier; readonly options: readonly LikeOption[] };
  /** CREATE TABLE ... AS. */
  readonly query?: Query;
}

export interface CreateView extends Create {
  readonly kind: 'create-view';
  readonly columns?: readonly Name[];
  readonly query: Query;
  /** The query as written, with passwords hidden. */
  readonly text: string;
}

export interface Insert {
  readonly kind: 'insert';
  readonly at: Position;
  readonly table: Identifier;
  readonly hints: readonly Hint[];
  readonly columns?: readonly Name[];
  readonly query: Query;
}

/** `EXECUTE STATEMENT SET BEGIN ... END`, or `BEGIN STATEMENT SET; ... END`. */
export interface StatementSet {
  readonly kind: 'statement-set';
  readonly at: Position;
  readonly inserts: readonly Insert[];
}

export interface QueryStatement {
  readonly kind: 'query';
  readonly at: Position;
  readonly query: Query;
}

/** A column of ALTER TABLE, with the place that it is given, if any. */
export interface PlacedColumn {
  readonly column: ColumnDefinition;
  readonly place?: 'first' | { readonly after: Name };
}

/** What an ALTER TABLE does to a table's definition. */
export type TableChange =
  | ({ readonly kind: 'add' | 'modify'; readonly columns: readonly PlacedColumn[] } & Pick<
      CreateTable,
      'watermark' | 'primaryKey'
    >)
  | { readonly kind: 'drop-columns'; readonly columns: readonly Name[] }
  | { readonly kind: 'drop-watermark' | 'drop-key' }
  | { readonly kind: 'rename-column'; readonly from: Name; readonly to: Name }
  | OptionChange;

export type OptionChange =
  | { readonly kind: 'set'; readonly options: readonly Option[] }
  | { readonly kind: 'reset'; readonly keys: readonly string[] };

/** A catalog or a database. */
export interface CreateNamespace extends Omit<Create, 'temporary'> {
  readonly kind: 'create-namespace';
  readonly object: 'catalog' | 'database';
  readonly options: readonly Option[];
}

/** CREATE FUNCTION, or with `replaces`, ALTER FUNCTION. */
export interface CreateFunction extends Create {
  readonly kind: 'create-function';
  readonly replaces: boolean;
  readonly ifExists: boolean;
  /** `module#export`, or the name of a Java class or a Python function. */
  readonly source: Name;
  /** In upper case. */
  readonly language?: string;
}

interface Alter {
  readonly at: Position;
  readonly name: Identifier;
  readonly ifExists: boolean;
}

export type Listing =
  | 'tables'
  | 'views'
  | 'functions'
  | 'user-functions'
  | 'catalogs'
  | 'databases'
  | 'columns'
  | 'modules'
  | 'jars'
  | 'jobs';

export type Statement =
  | CreateTable
  | CreateView
  | Insert
  | StatementSet
  | QueryStatement
  | CreateNamespace
  | CreateFunction
  | (Alter &
      (
        | { readonly kind: 'alter-table'; readonly change: TableChange }
        | { readonly kind: 'alter-view'; readonly query: Query; readonly text: string }
        | {
            readonly kind: 'alter-namespace';
            readonly object: 'catalog' | 'database';
            readonly change: OptionChange | { readonly kind: 'comment'; readonly comment: string };
          }
        | { readonly kind: 'rename'; readonly object: 'table' | 'view'; readonly to: Identifier }
        | { readonly kind: 'drop-namespace'; readonly object: 'catalog' | 'database'; readonly cascade: boolean }
      ))
  | ({ readonly at: Position } & (
      | {
          readonly kind: 'drop';
          readonly object: 'table' | 'view' | 'function';
          readonly name: Identifier;
          readonly temporary: boolean;
          readonly ifExists: boolean;
        }
      /** Without an option, SET lists the settings; without a key, RESET clears them all. */
      | { readonly kind: 'set'; readonly option?: Option }
      | { readonly kind: 'reset'; readonly key?: string }
      | {
          readonly kind: 'show';
          readonly what: Listing | 'current-catalog' | 'current-database';
          /** The table of SHOW COLUMNS, or the database of SHOW TABLES. */
          readonly from?: Identifier;
          readonly like?: { readonly pattern: string; readonly negated: boolean; readonly ignoresCase: boolean };
        }
      | { readonly kind: 'show-create'; readonly object: 'table' | 'view' | 'catalog'; readonly name: Identifier }
      | { readonly kind: 'describe-catalog'; readonly name: Identifier }
      | { readonly kind: 'jar'; readonly path: string; readonly isAdded: boolean }
      | { readonly kind: 'stop-job'; readonly job: Name; readonly withSavepoint: boolean }
      | { readonly kind: 'describe'; readonly name: Identifier }
      | { readonly kind: 'use'; readonly object: 'catalog' | 'database'; readonly name: Identifier }
      | { readonly kind: 'explain'; readonly statement: QueryStatement | Insert | StatementSet }
    ));
