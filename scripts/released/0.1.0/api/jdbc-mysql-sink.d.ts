import { BatchingLookup } from '@millrace/core';
import { BatchingOptions } from '@millrace/core';
import { BatchingSink } from '@millrace/core';
import { Committer } from '@millrace/core';
import { Duration } from '@millrace/core';
import { Key } from '@millrace/core';
import { LookupOptions } from '@millrace/core';
import type { SecureContextOptions } from 'node:tls';
import { WriteFailure } from '@millrace/core';

export class JdbcClient {
    constructor(options: JdbcClientOptions);
    close(): Promise<void>;
    connect(): Promise<void>;
    execute(sql: string, parameters?: readonly JdbcValue[]): Promise<number>;
    query<R = JdbcRow>(sql: string, parameters?: readonly JdbcValue[]): Promise<R[]>;
    readonly store: string;
    stream<R = JdbcRow>(sql: string, parameters?: readonly JdbcValue[]): AsyncGenerator<R, void, undefined>;
}

export interface JdbcClientOptions extends JdbcConnectionOptions {
    readonly requestTimeout?: Duration;
}

export type JdbcColumnValue = string | number | bigint | Buffer | null;

export interface JdbcConnectionOptions {
    readonly connectTimeout?: Duration;
    readonly password?: string;
    readonly setup?: readonly string[];
    readonly ssl?: Pick<SecureContextOptions, 'ca' | 'cert' | 'key' | 'passphrase'>;
    readonly sslMode?: SslMode;
    readonly timeZone?: string;
    readonly url: string;
    readonly username?: string;
}

export interface JdbcExecutionOptions<T> extends BatchingOptions<T> {
    readonly commitTable?: string;
}

export class JdbcLookup<V> extends BatchingLookup<JdbcLookupKey, V> {
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected fetchBatch(keys: readonly JdbcLookupKey[]): Promise<(V | undefined)[]>;
    protected identify(key: JdbcLookupKey): Key;
    protected isRetryable(error: unknown): boolean;
    static row<R = JdbcRow>(options: JdbcLookupOptions): JdbcLookup<R>;
    static rows<R = JdbcRow>(options: JdbcLookupOptions): JdbcLookup<readonly R[]>;
}

export type JdbcLookupKey = KeyPart | readonly KeyPart[];

export interface JdbcLookupOptions extends JdbcConnectionOptions, LookupOptions {
    readonly columns?: readonly string[];
    readonly keyColumns: readonly string[];
    readonly table: string;
}

export type JdbcRow = Record<string, JdbcColumnValue>;

export class JdbcSink<T> extends BatchingSink<T, unknown> {
    protected committer(): Committer<unknown>;
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected isRetryable(error: unknown): boolean;
    static sink<T>(sql: string, bind: (statement: PreparedStatement, record: T) => void, connection: JdbcConnectionOptions, execution?: JdbcExecutionOptions<T>): JdbcSink<T>;
    protected sizeOf(write: unknown): number;
    static table<T>(options: JdbcTableSinkOptions<T>): JdbcSink<T>;
    protected toWrite(record: T): unknown;
    protected writeBatch(writes: readonly unknown[]): Promise<readonly WriteFailure[]>;
}

export interface JdbcTableSinkOptions<T> extends JdbcConnectionOptions, TableMapping<T>, JdbcExecutionOptions<T> {
}

export type JdbcValue = string | number | bigint | boolean | Date | Uint8Array | object | null | undefined;

type KeyPart = string | number | bigint | boolean | Date | Uint8Array | null;

type Maybe<T> = T | null | undefined;

export interface PreparedStatement {
    setBigDecimal(index: number, value: Maybe<number | bigint | string>): void;
    setBoolean(index: number, value: Maybe<boolean>): void;
    setByte(index: number, value: Maybe<number>): void;
    setBytes(index: number, value: Maybe<Uint8Array>): void;
    setDate(index: number, value: Maybe<Date | number | string>): void;
    setDouble(index: number, value: Maybe<number>): void;
    setFloat(index: number, value: Maybe<number>): void;
    setInt(index: number, value: Maybe<number>): void;
    setJson(index: number, value: unknown): void;
    setLong(index: number, value: Maybe<number | bigint | string>): void;
    setNull(index: number): void;
    setObject(index: number, value: JdbcValue): void;
    setShort(index: number, value: Maybe<number>): void;
    setString(index: number, value: Maybe<string>): void;
    setTime(index: number, value: Maybe<Date | number | string>): void;
    setTimestamp(index: number, value: Maybe<Date | number | string>): void;
}

export function quoteIdentifier(name: string): string;

export function quoteTable(name: string): string;

const SSL_MODES: readonly ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'];

type SslMode = (typeof SSL_MODES)[number];

interface TableMapping<T> {
    readonly columns: readonly string[];
    readonly isDelete?: (record: T) => boolean;
    readonly primaryKey?: readonly string[];
    readonly table: string;
    readonly toRow?: (record: T) => readonly JdbcValue[] | object;
}


