import { BatchingOptions } from '@millrace/core';
import { BatchingSink } from '@millrace/core';
import type { ConnectionOptions } from 'node:tls';
import { Duration } from '@millrace/core';
import { RecordFormat } from '@millrace/core';
import { SinkContext } from '@millrace/core';
import type { Source } from '@millrace/core';
import { WriteFailure } from '@millrace/core';

type Compression = (typeof COMPRESSIONS)[number];

const COMPRESSIONS: readonly ['none', 'gzip', 'snappy', 'lz4', 'zstd'];

export function createTopic(options: CreateTopicOptions): Promise<boolean>;

export interface CreateTopicOptions extends KafkaConnectionOptions {
    readonly config?: Readonly<Record<string, string | number | boolean>>;
    readonly partitions?: number;
    readonly replicationFactor?: number;
    readonly topic: string;
}

type Field = string | Uint8Array | null;

export type KafkaBytes = string | Uint8Array | null;

export interface KafkaConnectionOptions {
    readonly addressMap?: Readonly<Record<string, string>>;
    readonly brokers: string | readonly string[];
    readonly clientId?: string;
    readonly connectTimeout?: Duration;
    readonly requestTimeout?: Duration;
    readonly sasl?: KafkaSasl;
    readonly ssl?: boolean | ConnectionOptions;
}

export type KafkaHeaders = Readonly<Record<string, KafkaBytes | undefined>> | Iterable<readonly [name: string, value: KafkaBytes]>;

export interface KafkaMessage<V, K = Buffer> {
    readonly headers: readonly (readonly [name: string, value: Buffer | null])[];
    readonly key: K | null;
    readonly offset: number;
    readonly partition: number;
    readonly timestamp: number;
    readonly timestampType: 'CreateTime' | 'LogAppendTime';
    readonly topic: string;
    readonly value: V | null;
}

export interface KafkaMessageMapping<V, K, T> {
    readonly keyFormat?: RecordFormat<K>;
    readonly map: (message: KafkaMessage<V, K>) => T | undefined;
}

export type KafkaOffsets = {
    readonly timestamp: number | Date;
} | {
    readonly offsets: Readonly<Record<string, Readonly<Record<number, number>>>>;
};

export type KafkaSasl = {
    readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
    readonly username: string;
    readonly password: string;
} | {
    readonly mechanism: 'oauthbearer';
    readonly token: () => string | Promise<string>;
};

export class KafkaSink<T> extends BatchingSink<T, KafkaWrite> {
    constructor(options: KafkaSinkOptions<T>);
    protected connect(): Promise<void>;
    protected disconnect(): Promise<void>;
    protected isRetryable(error: unknown): boolean;
    protected sizeOf(write: KafkaWrite): number;
    protected toWrite(record: T, context: SinkContext): KafkaWrite;
    protected writeBatch(writes: readonly KafkaWrite[]): Promise<readonly WriteFailure[]>;
}

export interface KafkaSinkOptions<T> extends KafkaConnectionOptions, BatchingOptions<T> {
    readonly acks?: 'all' | 'leader';
    readonly compression?: Compression;
    readonly headers?: (record: T) => KafkaHeaders | undefined;
    readonly key?: (record: T) => KafkaBytes | undefined;
    readonly partition?: (record: T) => number | undefined;
    readonly timestamp?: (record: T) => number | undefined;
    readonly topic: string | ((record: T) => string);
    readonly value?: (record: T) => KafkaBytes;
}

export function kafkaSource<V, T, K = Buffer>(options: KafkaSourceOptions<V> & KafkaMessageMapping<V, K, T>): Source<T, number>;

export function kafkaSource<V>(options: KafkaSourceOptions<V>): Source<V, number>;

export interface KafkaSourceOptions<V> extends KafkaConnectionOptions {
    readonly bufferBytes?: number;
    readonly commitOffsets?: boolean;
    readonly discoveryInterval?: Duration;
    readonly format: RecordFormat<V>;
    readonly groupId?: string;
    readonly isolationLevel?: 'read_committed' | 'read_uncommitted';
    readonly onOffsetOutOfRange?: 'fail' | 'earliest';
    readonly outageTimeout?: Duration;
    readonly partitions?: readonly number[];
    readonly startFrom?: (typeof STARTS)[number] | KafkaOffsets;
    readonly stopAt?: (typeof STOPS)[number] | KafkaOffsets;
    readonly topic: string | readonly string[] | RegExp;
}

interface KafkaWrite extends OutgoingRecord {
    readonly partition: number | undefined;
    readonly topic: string;
}

interface OutgoingRecord {
    readonly headers: readonly (readonly [name: string, value: Field])[] | undefined;
    readonly key: Field;
    readonly timestamp: number;
    readonly value: Field;
}

const STARTS: readonly ['earliest', 'latest', 'committed', 'committed-or-earliest', 'committed-or-latest'];

const STOPS: readonly ['latest', 'committed'];


