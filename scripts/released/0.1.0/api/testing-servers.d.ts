interface Address extends Endpoint {
    readonly nodes: readonly Endpoint[];
    readonly password: string | undefined;
    readonly path: string;
    readonly url: string;
    readonly user: string | undefined;
}

type BytesLike = string | Uint8Array;

export interface Endpoint {
    readonly host: string;
    readonly port: number;
}

export interface FaultProxy extends Endpoint {
    close(): Promise<void>;
    connections(): number;
    cut(): void;
    dropReply(match?: string | Uint8Array): Promise<void>;
    refuse(): void;
    resume(): void;
    stall(): void;
    readonly url: string;
}

export function fetchServer(name: ServerName): Promise<void>;

export interface HBaseCell<Bytes = Buffer> {
    family: string;
    qualifier: Bytes;
    row: Bytes;
    timestamp: number;
    value: Bytes;
}

export interface HBaseFamily {
    compression: string;
    maxVersions: number;
    name: string;
    ttlSeconds: number;
}

export class HBaseJavaClient {
    constructor(tool: JavaTool);
    addRegionServer(): Promise<string>;
    count(table: string): Promise<number>;
    create(table: string, families: readonly string[], splits?: readonly BytesLike[]): Promise<void>;
    digest(table: string): Promise<{
        cells: number;
        sha256: string;
    }>;
    drop(table: string): Promise<void>;
    exists(table: string): Promise<boolean>;
    families(table: string): Promise<HBaseFamily[]>;
    move(table: string, row: BytesLike, server: string): Promise<void>;
    put(table: string, cells: readonly (Omit<HBaseCell<BytesLike>, 'timestamp'> & {
        timestamp?: number;
    })[]): Promise<void>;
    regions(table: string): Promise<HBaseRegion[]>;
    removeRegionServer(): Promise<void>;
    reopen(table: string, closedMs?: number): Promise<void>;
    scan(table: string, input?: {
        prefix?: BytesLike;
        versions?: number;
    }): Promise<HBaseCell[]>;
    split(table: string, row: BytesLike): Promise<void>;
    toBytes(type: JavaType, value: string): Promise<Buffer>;
}

export interface HBaseRegion<Bytes = Buffer> {
    end: Bytes;
    name: string;
    server: string;
    start: Bytes;
}

export interface HBaseServer extends Server {
    readonly client: HBaseJavaClient;
    readonly quorum: string;
}

export function holdSharedServers(): Promise<() => Promise<void>>;

class JavaTool {
    constructor(server: 'hbase' | 'kafka', args: readonly string[]);
    call<T = void>(command: string, request?: object): Promise<T>;
    close(): Promise<void>;
}

type JavaType = 'String' | 'boolean' | 'short' | 'int' | 'long' | 'float' | 'double' | 'BigDecimal';

export class KafkaJavaClient {
    constructor(tool: JavaTool);
    abort(transaction: string): Promise<void>;
    addPartitions(topic: string, total: number): Promise<void>;
    commit(transaction: string): Promise<void>;
    consume(topic: string, input?: {
        isolation?: 'read_committed' | 'read_uncommitted';
    }): Promise<KafkaRecordRead[]>;
    createTopic(topic: string, options?: {
        partitions?: number;
        config?: Record<string, string>;
    }): Promise<void>;
    deleteRecords(topic: string, partition: number, before: number): Promise<void>;
    deleteTopic(topic: string): Promise<void>;
    digest(topic: string): Promise<{
        partition: number;
        count: number;
        digest: string;
    }[]>;
    groupOffsets(group: string): Promise<(KafkaPlace & {
        topic: string;
    })[]>;
    produce(topic: string, records: readonly KafkaRecordToSend[], input?: KafkaProduceOptions): Promise<KafkaPlace[]>;
}

export interface KafkaPlace {
    offset: number;
    partition: number;
}

export interface KafkaProduceOptions {
    compression?: 'none' | 'gzip' | 'snappy' | 'lz4' | 'zstd';
    config?: Record<string, string | number>;
    transaction?: string;
}

export interface KafkaRecordRead<Bytes = Buffer> extends KafkaPlace {
    headers: [name: string, value: Bytes | null][];
    key: Bytes | null;
    timestamp: number;
    value: Bytes | null;
}

export interface KafkaRecordToSend {
    headers?: readonly (readonly [name: string, value: BytesLike | null])[];
    key?: BytesLike | null;
    partition?: number;
    timestamp?: number;
    value: BytesLike | null;
}

export interface KafkaServer extends Server {
    readonly brokers: string[];
    readonly client: KafkaJavaClient;
    sasl(): Endpoint & {
        tlsPort: number;
        username: string;
        password: string;
    };
    tls(): TlsEndpoint;
}

interface NodeControls {
    killNode(node: Endpoint): Promise<void>;
    startNode(node: Endpoint): Promise<void>;
}

export type PrivateServer<Name extends ServerName> = Servers[Name] & ServerControls & (Name extends 'redis-sentinel' | 'redis-cluster' ? NodeControls : unknown);

type RedisArgument = string | number | bigint | Uint8Array;

interface RedisCliOptions {
    binary?: boolean;
    db?: number;
    node?: Endpoint;
}

export interface RedisServer extends Server {
    cli<Reply = unknown>(command: readonly RedisArgument[], options?: RedisCliOptions): Promise<Reply>;
}

export interface SentinelRedisServer extends RedisServer {
    master(): Promise<Endpoint>;
    readonly masterName: string;
}

export interface Server extends Address {
    close(): Promise<void>;
    readonly name: ServerName;
}

export const SERVER_NAMES: readonly ['redis', 'redis-sentinel', 'redis-cluster', 'mysql', 'mariadb', 'hbase', 'kafka'];

interface ServerControls {
    kill(): Promise<void>;
    restart(): Promise<void>;
    start(): Promise<void>;
    stop(): Promise<void>;
}

export type ServerName = (typeof SERVER_NAMES)[number];

export interface Servers {
    'redis-cluster': RedisServer;
    'redis-sentinel': SentinelRedisServer;
    hbase: HBaseServer;
    kafka: KafkaServer;
    mariadb: SqlServer;
    mysql: SqlServer;
    redis: SingleRedisServer;
}

export function serversHome(): string;

export interface SingleRedisServer extends RedisServer {
    tls(): TlsEndpoint;
}

export type SqlRow = (string | null)[];

export interface SqlServer extends Server {
    readonly database: string;
    query(sql: string): Promise<SqlRow[]>;
    tls(): TlsEndpoint;
}

export function startProxy(target: Endpoint & {
    url?: string;
}): Promise<FaultProxy>;

export function startServer<Name extends ServerName>(name: Name, options: {
    private: true;
}): Promise<PrivateServer<Name>>;

export function startServer<Name extends ServerName>(name: Name, options?: {
    private?: boolean;
}): Promise<Servers[Name]>;

export interface TlsEndpoint extends Endpoint {
    readonly ca: string;
    readonly caFile: string;
}

export function uniqueName(prefix?: string): string;


