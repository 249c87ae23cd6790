import { BatchingLookup } from '@millrace/core';
import { BatchingOptions } from '@millrace/core';
import { BatchingSink } from '@millrace/core';
import { Committer } from '@millrace/core';
import { Duration } from '@millrace/core';
import { LookupOptions } from '@millrace/core';
import { MillraceError } from '@millrace/core';
import { RuntimeContext } from '@millrace/core';
import { SinkContext } from '@millrace/core';
import { TaskContext } from '@millrace/core';
import { WriteFailure } from '@millrace/core';

export const Bytes: {
    readonly fromString: (text: string) => Buffer;
    readonly fromBoolean: (value: boolean) => Buffer;
    readonly fromShort: (value: number) => Buffer;
    readonly fromInt: (value: number) => Buffer;
    readonly fromLong: (value: bigint | number) => Buffer;
    readonly fromFloat: (value: number) => Buffer;
    readonly fromDouble: (value: number) => Buffer;
    readonly fromBigDecimal: typeof fromBigDecimal;
    readonly toString: (bytes: Uint8Array) => string;
    readonly toBoolean: (bytes: Uint8Array) => boolean;
    readonly toShort: (bytes: Uint8Array) => number;
    readonly toInt: (bytes: Uint8Array) => number;
    readonly toLong: (bytes: Uint8Array) => bigint;
    readonly toFloat: (bytes: Uint8Array) => number;
    readonly toDouble: (bytes: Uint8Array) => number;
    readonly toBigDecimal: typeof toBigDecimal;
};

export type BytesLike = string | bigint | Uint8Array;

type ByteString = string;

const COMPRESSIONS: readonly ['NONE', 'GZ', 'SNAPPY', 'LZ4', 'ZSTD'];

export class Delete extends RowMutation {
    constructor(row: BytesLike, options?: Pick<MutationOptions, 'timestamp'>);
    addColumns(family: string, qualifier: BytesLike): this;
    addFamily(family: string): this;
}

interface Edit {
    readonly cells: readonly EditCell[];
    readonly kind: 'put' | 'delete' | 'increment';
    readonly row: ByteString;
    readonly timestamp: number | undefined;
    readonly ttl: number | undefined;
}

interface EditCell {
    readonly family: ByteString;
    readonly qualifier: ByteString | undefined;
    readonly timestamp: number | undefined;
    readonly value: ByteString;
}

function fromBigDecimal(decimal: string): Buffer;

export interface HBaseCell {
    readonly family: string;
    readonly qualifier: Buffer;
    readonly timestamp: number;
    readonly value: Buffer;
}

export class HBaseClient {
    constructor(options: HBaseClientOptions);
    close(): Promise<void>;
    connect(): Promise<void>;
    createTable(options: HBaseTableOptions): Promise<void>;
    get(row: BytesLike, options?: HBaseGetOptions): Promise<HBaseRow | undefined>;
    getMany(rows: readonly BytesLike[], options?: HBaseGetOptions): Promise<(HBaseRow | undefined)[]>;
    mutate(mutations: Mutations): Promise<void>;
    scan(options?: HBaseScanOptions): AsyncGenerator<HBaseRow, void, undefined>;
    readonly store: string;
}

export interface HBaseClientOptions extends HBaseConnectionOptions {
    readonly retryTimeout?: Duration;
}

export interface HBaseConnectionOptions {
    readonly addressMap?: Readonly<Record<string, string>>;
    readonly connectTimeout?: Duration;
    readonly requestTimeout?: Duration;
    readonly table: string;
    readonly username?: string;
    readonly znodeParent?: string;
    readonly zookeeperQuorum: string | readonly string[];
}

export class HBaseError extends MillraceError {
    constructor(code: 'HBASE_UNAVAILABLE' | 'HBASE_REFUSED' | 'HBASE_TABLE_NOT_FOUND', message: string, options?: ErrorOptions & {
        exception?: string;
    });
    readonly exception: string | undefined;
}

export interface HBaseFamilyOptions {
    readonly compression?: (typeof COMPRESSIONS)[number];
    readonly maxVersions?: number;
    readonly name: string;
    readonly ttl?: Duration;
}

export interface HBaseGetOptions {
    readonly columns?: readonly string[];
}

export class HBaseLookup extends BatchingLookup<BytesLike, HBaseRow> {
    constructor(options: HBaseLookupOptions);
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected fetchBatch(keys: readonly BytesLike[]): Promise<(HBaseRow | undefined)[]>;
    protected identify(key: BytesLike): string;
    protected isRetryable(error: unknown): boolean;
    open(context: TaskContext): Promise<void>;
}

export interface HBaseLookupOptions extends HBaseConnectionOptions, HBaseGetOptions, LookupOptions {
}

export class HBaseRow {
    constructor(key: Buffer,
    cells: readonly HBaseCell[]);
    readonly cells: readonly HBaseCell[];
    getValue(family: string, qualifier: BytesLike): Buffer | undefined;
    readonly key: Buffer;
}

export interface HBaseScanOptions extends HBaseGetOptions {
    readonly limit?: number;
    readonly prefix?: BytesLike;
    readonly startRow?: BytesLike;
    readonly stopRow?: BytesLike;
}

export class HBaseSink<T> extends BatchingSink<T, Write> {
    constructor(options: HBaseSinkOptions<T>, toMutations: (record: T, context: SinkContext) => Mutations);
    protected committer(): Committer<Write>;
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected isRetryable(error: unknown): boolean;
    open(context: RuntimeContext): Promise<void>;
    protected sizeOf(write: Write): number;
    protected toWrite(record: T, context: SinkContext): Write;
    protected writeBatch(writes: readonly Write[]): Promise<WriteFailure[]>;
}

export interface HBaseSinkOptions<T> extends HBaseConnectionOptions, BatchingOptions<T> {
    readonly commitTable?: string;
    readonly createTable?: HBaseTableOptions;
    readonly ttl?: Duration;
}

export interface HBaseTableOptions {
    readonly families: readonly (string | HBaseFamilyOptions)[];
    readonly splitKeys?: readonly BytesLike[];
}

export class Increment extends RowMutation {
    constructor(row: BytesLike, options?: Pick<MutationOptions, 'ttl'>);
    addColumn(family: string, qualifier: BytesLike, amount: bigint | number): this;
}

export type Mutation = Put | Delete | Increment;

interface MutationOptions {
    readonly timestamp?: number;
    readonly ttl?: Duration;
}

export type Mutations = Mutation | readonly Mutation[] | undefined;

export class Put extends RowMutation {
    constructor(row: BytesLike, options?: MutationOptions);
    addColumn(family: string, qualifier: BytesLike, value: BytesLike): this;
}

abstract class RowMutation {
}

function toBigDecimal(bytes: Uint8Array): string;

type Write = readonly Edit[];


