import { DataStream } from '@millrace/core';
import { EnvironmentOptions } from '@millrace/core';
import { ExecuteOptions } from '@millrace/core';
import type { FileFormat } from '@millrace/core';
import type { Job } from '@millrace/core';
import { MillraceError } from '@millrace/core';
import type { RecordFormat } from '@millrace/core';
import type { RichSinkFunction } from '@millrace/core';
import type { RuntimeContext } from '@millrace/core';
import type { Source } from '@millrace/core';
import { StreamExecutionEnvironment } from '@millrace/core';
import type { TaskContext } from '@millrace/core';
import type { TimeZone } from '@millrace/core';

export function aggregateFunction<Accumulator, Args extends unknown[]>(parts: Omit<SqlAggregateFunction<Accumulator, Args>, 'kind'>): SqlAggregateFunction;

interface CollectionType extends Common {
    readonly element: SqlType;
    readonly kind: 'ARRAY' | 'MULTISET';
}

interface Common {
    readonly nullable: boolean;
    readonly timeAttribute?: 'rowtime' | 'proctime';
}

interface DecimalType extends Common {
    readonly kind: 'DECIMAL';
    readonly precision: number;
    readonly scale: number;
}

interface Declaration {
    readonly arguments: readonly string[];
    close?(): void | Promise<void>;
    open?(context: RuntimeContext): void | Promise<void>;
    readonly returns: string;
}

interface DeclaredOptions {
    readonly optionalOptions?: readonly string[];
    readonly requiredOptions?: readonly string[];
}

interface Field {
    readonly name: string;
    readonly type: SqlType;
}

export interface FieldsRead extends ReadonlyMap<number, FieldsRead | 'all'> {
}

export interface FormatContext {
    readonly columns: readonly TableColumn[];
    fieldsRead(column: TableColumn): FieldsRead | undefined;
    readonly options: TableOptions;
    readonly zone: TimeZone;
}

export interface FormatFactory extends DeclaredOptions {
    decoding?(context: FormatContext, used: readonly TableColumn[]): RowDecoding;
    encoder?(context: FormatContext): RowEncoder;
    readonly identifier: string;
}

type IntegerKind = 'TINYINT' | 'SMALLINT' | 'INT' | 'BIGINT';

interface IntervalType extends Common {
    readonly kind: 'INTERVAL_MONTHS' | 'INTERVAL_MILLIS';
}

export function isCompleteScript(text: string): boolean;

export interface LookupRequest extends ScanRequest {
    readonly keys: readonly TableColumn[];
}

interface MapType extends Common {
    readonly key: SqlType;
    readonly kind: 'MAP';
    readonly value: SqlType;
}

interface PlainType extends Common {
    readonly kind: IntegerKind | 'BOOLEAN' | 'FLOAT' | 'DOUBLE' | 'DATE' | 'NULL' | 'SYMBOL';
}

interface Position {
    readonly offset: number;
    readonly source: SourceText;
}

export type Row = readonly Value[];

export interface RowChange<R = Row> {
    readonly kind: RowKind;
    readonly row: R;
}

export interface RowDecoding<T = unknown> {
    readonly format: RecordFormat<T> | (RecordFormat<T> & FileFormat<T>);
    readonly skipsRejected: boolean;
    toRow(record: T): Row;
}

export type RowEncoder = (row: Row) => string | Uint8Array;

export type RowKind = '+I' | '-U' | '+U' | '-D';

export type RowObject = Record<string, unknown>;

interface RowType extends Common {
    readonly fields: readonly Field[];
    readonly kind: 'ROW';
}

export function scalarFunction<Args extends unknown[]>(parts: Omit<SqlScalarFunction<Args>, 'kind'>): SqlScalarFunction;

export interface ScanRequest {
    readonly columns: readonly TableColumn[];
}

export interface ScriptOptions extends ExecuteOptions {
    readonly fileName?: string;
    onResult?(result: TableResult): void | Promise<void>;
}

export interface SinkRequest {
    readonly columns: readonly TableColumn[];
    readonly targetColumns: readonly TableColumn[];
    readonly updating: boolean;
}

interface SizedType extends Common {
    readonly kind: 'CHAR' | 'VARCHAR' | 'BINARY' | 'VARBINARY';
    readonly length: number;
}

class SourceText {
    constructor(text: string,
    name?: string | undefined);
    locate(offset: number): {
        line: number;
        column: number;
        excerpt: string;
    };
    readonly name?: string | undefined;
    slice(start: number, end?: number): string;
}

export interface SqlAggregateFunction<Accumulator = unknown, Args extends unknown[] = never[]> extends Declaration {
    accumulate(accumulator: Accumulator, ...args: Args): Accumulator;
    createAccumulator(): Accumulator;
    getValue(accumulator: Accumulator): unknown;
    readonly kind: 'aggregate';
    merge?(accumulator: Accumulator, other: Accumulator): Accumulator;
    retract?(accumulator: Accumulator, ...args: Args): Accumulator;
}

export class SqlError extends MillraceError {
    constructor(code: SqlErrorCode, reason: string, at?: Position, options?: ErrorOptions);
    readonly column: number | undefined;
    readonly line: number | undefined;
    readonly reason: string;
}

type SqlErrorCode = 'SQL_SYNTAX' | 'SQL_INVALID' | 'SQL_UNSUPPORTED';

export interface SqlScalarFunction<Args extends unknown[] = never[]> extends Declaration {
    eval(...args: Args): unknown;
    readonly kind: 'scalar';
}

export interface SqlTableFunction<Args extends unknown[] = never[]> extends Declaration {
    eval(...args: Args): Iterable<unknown>;
    readonly kind: 'table';
}

export type SqlType = PlainType | DecimalType | SizedType | TimeType | IntervalType | CollectionType | MapType | RowType;

export interface StatementSet {
    addInsertSql(sql: string): StatementSet;
    execute(options?: ExecuteOptions): TableResult;
}

export interface TableColumn {
    readonly fields: readonly TableColumn[];
    readonly fromJs: (js: unknown) => Value;
    readonly fromText: (text: string) => Value;
    readonly metadataKey?: string;
    readonly name: string;
    readonly toJs: (value: Value) => unknown;
    readonly toText: (value: Value) => string | null;
    readonly type: SqlType;
    readonly typeText: string;
}

export interface TableContext {
    readonly columns: readonly TableColumn[];
    decoding(option: string, columns: readonly TableColumn[], used?: readonly TableColumn[]): RowDecoding;
    encoder(option: string, columns: readonly TableColumn[]): RowEncoder;
    error(reason: string): Error;
    readonly name: string;
    readonly options: TableOptions;
    readonly primaryKey: readonly TableColumn[];
    resolvePath(path: string): string;
    readonly zone: TimeZone;
}

export class TableEnvironment {
    constructor(options?: TableEnvironmentOptions);
    static create(environment?: TableEnvironmentOptions['environment']): TableEnvironment;
    createFunction(name: string, fn: UserFunction): this;
    createStatementSet(): StatementSet;
    executeScript(script: string, options?: ScriptOptions): Promise<TableResult | undefined>;
    executeSql(sql: string, options?: ExecuteOptions): TableResult;
    fromDataStream<T extends object>(name: string, stream: DataStream<T>, columns: string): this;
    registerFactory(factory: TableFactory): this;
    registerFormat(format: FormatFactory): this;
    set(key: string, value: string): this;
    toChangelogStream<T = RowObject>(sql: string): DataStream<RowChange<T>>;
    toDataStream<T = RowObject>(sql: string): DataStream<T>;
}

export interface TableEnvironmentOptions {
    readonly baseDir?: string;
    readonly environment?: EnvironmentOptions | StreamExecutionEnvironment;
    readonly factories?: readonly TableFactory[];
    readonly formats?: readonly FormatFactory[];
}

export interface TableFactory extends DeclaredOptions {
    readonly formatOptions?: readonly string[];
    readonly identifier: string | readonly string[];
    lookup?(table: TableContext, request: LookupRequest): TableLookup;
    readonly metadata?: Readonly<Record<string, {
        readonly type: string;
        readonly writable?: boolean;
    }>>;
    scan?(table: TableContext, request: ScanRequest): TableScan;
    sink?(table: TableContext, request: SinkRequest): TableSink;
}

export function tableFunction<Args extends unknown[]>(parts: Omit<SqlTableFunction<Args>, 'kind'>): SqlTableFunction;

export interface TableLookup {
    readonly capacity?: number;
    close?(): void | Promise<void>;
    get(key: Row): PromiseLike<readonly Row[]>;
    open?(context: TaskContext): void | Promise<void>;
}

export interface TableOptions {
    boolean(key: string): boolean | undefined;
    choice<C extends string>(key: string, choices: readonly C[]): C | undefined;
    duration(key: string): number | undefined;
    error(key: string, reason: string): Error;
    get(key: string): string | undefined;
    integer(key: string, min?: number): number | undefined;
    require(key: string): string;
    size(key: string): number | undefined;
    withPrefix(prefix: string): Record<string, string>;
}

export class TableResult {
    readonly bounded: boolean;
    changes(options?: ExecuteOptions): AsyncGenerator<RowChange, void>;
    collect(options?: ExecuteOptions): AsyncGenerator<RowChange<RowObject>, void>;
    readonly columns: readonly TableColumn[];
    finalRows(options?: ExecuteOptions): Promise<Row[]>;
    readonly job: Job | undefined;
    readonly kind: 'ok' | 'listing' | 'text' | 'query' | 'job';
    rows(options?: ExecuteOptions): Promise<RowObject[]>;
    readonly updating: boolean;
    wait(): Promise<void>;
}

export interface TableScan<T = unknown> {
    readonly bounded: boolean;
    isDelete?(record: T): boolean;
    readonly skipsRejected?: boolean;
    readonly source: Source<T>;
    toRow?(record: T): Row;
}

export interface TableSink {
    readonly accepts: 'inserts' | 'upserts' | 'changes';
    readonly key?: readonly TableColumn[];
    readonly local?: boolean;
    readonly sink: Omit<RichSinkFunction<RowChange>, 'getRuntimeContext'>;
}

interface TimeType extends Common {
    readonly kind: 'TIME' | 'TIMESTAMP' | 'TIMESTAMP_LTZ';
    readonly precision: number;
}

type UserFunction = SqlScalarFunction | SqlTableFunction | SqlAggregateFunction;

export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[] | ValueMap;

interface ValueMap extends ReadonlyMap<Value, Value> {
}


