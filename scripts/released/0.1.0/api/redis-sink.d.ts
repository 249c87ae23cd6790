import { BatchingLookup } from '@millrace/core';
import { BatchingOptions } from '@millrace/core';
import { BatchingSink } from '@millrace/core';
import type { Cluster } from 'ioredis';
import { Committer } from '@millrace/core';
import type { ConnectionOptions } from 'node:tls';
import { Duration } from '@millrace/core';
import { Key } from '@millrace/core';
import { LookupOptions } from '@millrace/core';
import type { Redis } from 'ioredis';
import { WriteFailure } from '@millrace/core';

type AdditionalTTL = number | RedisExpiry;

interface Answers {
    GET: string;
    HGET: string;
    HGETALL: Map<string, string>;
    LRANGE: string[];
    SISMEMBER: true;
    SMEMBERS: string[];
    ZRANGE: {
        member: string;
        score: number;
    }[];
    ZSCORE: number;
}

type Argument = string | Uint8Array;

interface Expiry {
    readonly mode: 'renew' | 'once' | 'at';
    readonly ms: number;
}

type KeyedWrite = {
    command: 'SET' | 'SETNX' | 'LPUSH' | 'RPUSH';
    value: RedisValue;
} | {
    command: 'INCRBY' | 'DECRBY' | 'INCRBYFLOAT';
    by: RedisNumber;
} | {
    command: 'HSET' | 'HSETNX';
    field: RedisValue;
    value: RedisValue;
} | {
    command: 'HSET';
    fields: RedisFields;
} | {
    command: 'HDEL';
    field: RedisValue;
} | {
    command: 'HINCRBY' | 'HINCRBYFLOAT';
    field: RedisValue;
    by: RedisNumber;
} | {
    command: 'SADD' | 'SREM' | 'PFADD' | 'ZREM';
    member: RedisValue;
} | {
    command: 'ZADD';
    member: RedisValue;
    score: RedisNumber;
} | {
    command: 'ZINCRBY';
    member: RedisValue;
    by: RedisNumber;
} | {
    command: 'ZREMRANGEBYSCORE' | 'ZREMRANGEBYLEX' | 'ZREMRANGEBYRANK';
    min: RedisNumber;
    max: RedisNumber;
} | {
    command: 'XADD';
    fields: RedisFields;
    maxLength?: number;
};

interface Operation {
    readonly args: readonly Argument[];
    readonly command: Exclude<RedisWrite['command'], 'DECRBY'>;
    readonly expiry: Expiry | undefined;
    readonly key: Argument;
}

type Operations = readonly Operation[];

export type RedisAnswer<Q extends RedisQuery> = Answers[Q['command']];

export class RedisClient {
    constructor(options: RedisClientOptions);
    close(): Promise<void>;
    connect(): Promise<void>;
    read<const Q extends RedisQuery>(query: Q): Promise<RedisAnswer<Q> | undefined>;
    readMany<const Q extends RedisQuery>(queries: readonly Q[]): Promise<(RedisAnswer<Q> | undefined)[]>;
    scan(options?: RedisScanOptions): AsyncGenerator<string[]>;
    get store(): string;
    write(writes: RedisWrite | readonly RedisWrite[]): Promise<void>;
}

export interface RedisClientOptions extends RedisConnectionOptions {
    readonly markerPrefix?: string;
}

export const RedisCommand: {
    readonly SET: 'SET';
    readonly SETEX: 'SETEX';
    readonly INCRBY: 'INCRBY';
    readonly INCRBY_EX: 'INCRBY_EX';
    readonly DECRBY: 'DECRBY';
    readonly DESCRBY_EX: 'DESCRBY_EX';
    readonly HSET: 'HSET';
    readonly HDEL: 'HDEL';
    readonly HINCRBY: 'HINCRBY';
    readonly LPUSH: 'LPUSH';
    readonly RPUSH: 'RPUSH';
    readonly SADD: 'SADD';
    readonly SREM: 'SREM';
    readonly PFADD: 'PFADD';
    readonly ZADD: 'ZADD';
    readonly ZINCRBY: 'ZINCRBY';
    readonly ZREM: 'ZREM';
    readonly PUBLISH: 'PUBLISH';
    readonly XADD: 'XADD';
    readonly DEL: 'DEL';
};

export type RedisCommand = keyof typeof RedisCommand;

export class RedisCommandDescription {
    constructor(command: RedisCommand, additionalTTL?: AdditionalTTL);
    constructor(command: RedisCommand, additionalKey: string | undefined, additionalTTL?: AdditionalTTL);
    readonly additionalKey: string | undefined;
    readonly additionalTTL: AdditionalTTL | undefined;
    readonly command: RedisCommand;
}

export interface RedisCommandsContainer {
    close?(): void | Promise<void>;
    execute(requests: readonly RedisRequest[]): Promise<readonly unknown[]>;
    masters?(): readonly Pick<RedisCommandsContainer, 'execute'>[];
    open?(): void | Promise<void>;
}

export interface RedisConnectionOptions {
    readonly client?: Redis | Cluster;
    readonly connectTimeout?: Duration;
    readonly container?: () => RedisCommandsContainer;
    readonly database?: number;
    readonly host?: string;
    readonly masterName?: string;
    readonly maxIdle?: number;
    readonly maxRedirections?: number;
    readonly maxTotal?: number;
    readonly minIdle?: number;
    readonly nodes?: readonly string[];
    readonly password?: string;
    readonly port?: number;
    readonly sentinelPassword?: string;
    readonly sentinels?: readonly string[];
    readonly sentinelUsername?: string;
    readonly socketTimeout?: Duration;
    readonly tls?: boolean | ConnectionOptions;
    readonly url?: string;
    readonly username?: string;
}

export type RedisExpiry = {
    readonly ttl: Duration;
    readonly renew?: boolean;
} | {
    readonly at: number | Date;
};

type RedisFields = Readonly<Record<string, RedisValue>> | ReadonlyMap<RedisValue, RedisValue>;

export class RedisLookup<K extends Key, const Q extends RedisQuery> extends BatchingLookup<K, RedisAnswer<Q>> {
    constructor(options: RedisLookupOptions, toQuery: (key: K) => Q);
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected fetchBatch(keys: readonly K[]): Promise<(RedisAnswer<Q> | undefined)[]>;
    protected isRetryable(error: unknown): boolean;
}

export interface RedisLookupOptions extends RedisConnectionOptions, LookupOptions {
}

export interface RedisMapper<T> {
    getAdditionalKey?(data: T): RedisValue | undefined;
    getAdditionalTTL?(data: T): AdditionalTTL | undefined;
    getCommandDescription(): RedisCommandDescription;
    getKeyFromData(data: T): RedisValue;
    getValueFromData?(data: T): RedisValue | RedisFields;
}

type RedisNumber = number | bigint | string;

export type RedisQuery = Readonly<{
    key: RedisValue;
} & ({
    command: 'GET' | 'HGETALL' | 'SMEMBERS';
} | {
    command: 'HGET';
    field: RedisValue;
} | {
    command: 'SISMEMBER' | 'ZSCORE';
    member: RedisValue;
} | {
    command: 'LRANGE';
    start?: number;
    stop?: number;
} | {
    command: 'ZRANGE';
    start?: number;
    stop?: number;
    reverse?: boolean;
})>;

export interface RedisRequest {
    readonly args: readonly (string | Buffer)[];
    readonly key: string | Buffer;
    readonly name: string;
}

export interface RedisScanOptions {
    readonly prefix?: string;
    readonly type?: 'string' | 'hash' | 'list' | 'set' | 'zset' | 'stream';
}

export class RedisSink<T> extends BatchingSink<T, Operations> {
    constructor(options: RedisSinkOptions<T>, mapper: RedisMapper<T> | ((record: T) => RedisWrite | readonly RedisWrite[]));
    close(): Promise<void>;
    protected committer(): Committer<Operations>;
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected isRetryable(error: unknown): boolean;
    protected sizeOf(operations: Operations): number;
    protected toWrite(record: T): Operations;
    protected writeBatch(batch: readonly Operations[]): Promise<readonly WriteFailure[]>;
}

export interface RedisSinkOptions<T> extends RedisConnectionOptions, BatchingOptions<T> {
    readonly markerPrefix?: string;
    readonly waitForReplicas?: number;
}

export type RedisValue = string | number | bigint | boolean | Uint8Array;

export type RedisWrite = Readonly<(KeyedWrite & {
    key: RedisValue;
    expire?: RedisExpiry;
}) | {
    command: 'DEL';
    key: RedisValue;
} | {
    command: 'PUBLISH';
    channel: RedisValue;
    message: RedisValue;
}>;


