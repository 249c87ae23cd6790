export function accessLog<T = AccessLogEntry>(wanted?: Shape<T>): RecordFormat<T> & FileFormat<T>;

export interface AccessLogEntry {
    bytes: number;
    ip: string;
    method: string;
    path: string;
    protocol: string;
    referrer: string | undefined;
    remoteUser: string | undefined;
    status: number | undefined;
    time: number;
    userAgent: string | undefined;
}

export interface Aggregate<T, R> extends AggregateFunction<T, unknown, R> {
    merge(a: unknown, b: unknown): unknown;
}

export type AggregateFields<T> = Readonly<Record<string, AggregateFunction<T, unknown, unknown>>>;

export interface AggregateFunction<T, A, R> {
    add(value: T, accumulator: A): A;
    createAccumulator(): A;
    getResult(accumulator: A): R;
    merge?(a: A, b: A): A;
}

export interface AggregateOptions<K, Rollup extends boolean = boolean> {
    readonly maxKeys?: number;
    readonly overflowKey?: K;
    readonly rollup?: Rollup;
}

export type AggregateRow<K, F> = {
    readonly key: K;
    readonly window: TimeWindow;
    readonly final: boolean;
} & {
    readonly [N in keyof F]: F[N] extends {
        getResult(accumulator: never): infer R;
    } ? R : never;
};

export interface AggregatingState<T, R> {
    add(value: T): void;
    clear(): void;
    get(): R | undefined;
}

export class AggregatingStateDescriptor<T, A, R> extends StateDescriptor<AggregatingState<T, R>> {
    constructor(name: string, aggregate: AggregateFunction<T, A, R>, options?: StateOptions);
    readonly aggregate: AggregateFunction<T, A, R>;
    readonly kind = "aggregating";
}

type Alignment = Duration | {
    readonly offset?: Duration;
    readonly zone?: string;
};

type AllFunction<T, R> = ((context: WindowContext, elements: readonly T[], out: Collector<R>) => Emitted<R>) | Methods<ProcessAllWindowFunction<T, R>>;

export class AllWindowedStream<T> extends WindowBuilder<T> {
    aggregate<A, V>(aggregate: OneAggregate<T, A, V>): SingleOutputStreamOperator<V>;
    aggregate<A, V, R>(aggregate: OneAggregate<T, A, V>, then: AllFunction<V, R>): SingleOutputStreamOperator<R>;
    aggregate<F extends AggregateFields<T>>(fields: F): SingleOutputStreamOperator<AggregateRow<null, F>>;
    apply<R>(fn: (window: TimeWindow, elements: readonly T[], out: Collector<R>) => Emitted<R>): SingleOutputStreamOperator<R>;
    process<R>(fn: AllFunction<T, R>): SingleOutputStreamOperator<R>;
    reduce(reduce: ReduceFunction<T>): SingleOutputStreamOperator<T>;
    reduce<R>(reduce: ReduceFunction<T>, then: AllFunction<T, R>): SingleOutputStreamOperator<R>;
}

type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

export function approxCountDistinct<T>(selector: IdSelector<T>, options?: ApproxCountDistinctOptions): ApproximateAggregate<T>;

export type ApproxCountDistinctOptions = {
    readonly method?: 'hll';
    readonly precision?: number;
} | {
    readonly method: 'bloom';
    readonly capacity?: number;
    readonly falsePositiveRate?: number;
};

export interface ApproximateAggregate<T> extends Aggregate<T, number> {
    readonly standardError: number;
}

export interface AsyncContext {
    readonly signal: AbortSignal;
}

type AsyncFunction<T, R> = ((value: T, context: AsyncContext) => PromiseLike<R>) | Methods<RichAsyncFunction<T, R>>;

export interface AsyncOptions<T, R> {
    readonly capacity?: number;
    readonly onTimeout?: (value: T) => R;
    readonly ordered?: boolean;
    readonly retry?: {
        readonly maxRetries: number;
        readonly delay?: Duration;
        readonly multiplier?: number;
        readonly maxDelay?: Duration;
        readonly ifError?: (error: unknown) => boolean;
        readonly ifResult?: (result: R) => boolean;
    };
    readonly timeout?: Duration;
}

export function avg<T, V extends Term>(selector: (record: T) => V): Aggregate<T, number | NullIfAbsent<V>>;

export abstract class BatchingLookup<K, V> {
    constructor(store: string, options?: LookupOptions);
    close(): Promise<void>;
    protected abstract connect(): Promise<void>;
    protected abstract disconnect(): Promise<void>;
    enrich<T, R>(keyOf: (record: T) => K | null | undefined, join: (record: T, value: V | undefined) => R): Enrichment<T, R>;
    protected abstract fetchBatch(keys: readonly K[]): Promise<readonly (V | undefined)[]>;
    get(key: K): Promise<V | undefined>;
    protected identify(key: K): Key;
    protected abstract isRetryable(error: unknown): boolean;
    open(context: TaskContext): Promise<void>;
    readonly store: string;
}

export interface BatchingOptions<T> extends RetryOptions {
    readonly batchBytes?: number;
    readonly batchSize?: number;
    readonly delivery?: (typeof DELIVERIES)[number];
    readonly flushInterval?: Duration;
    readonly maxHeldBytes?: number;
    readonly onDeadLetter?: (letter: DeadLetter<T>) => void | Promise<void>;
    readonly upsertKey?: (record: T) => Key;
}

export abstract class BatchingSink<T, W = T> extends RichSinkFunction<T> {
    constructor(store: string, batching?: BatchingOptions<T>);
    protected readonly batching: BatchingOptions<T>;
    close(): Promise<void>;
    protected committer?(): Committer<W>;
    protected abstract connect(): Promise<void>;
    protected abstract disconnect(): Promise<void>;
    finish(): Promise<void>;
    initializeState(context: FunctionInitializationContext): void;
    invoke(record: T, context: SinkContext): void | Promise<void>;
    protected abstract isRetryable(error: unknown): boolean;
    protected keyOf?(write: W): Key | undefined;
    notifyCheckpointComplete(checkpointId: number): Promise<void>;
    open(context: RuntimeContext): Promise<void>;
    protected sizeOf?(write: W): number;
    snapshotState(input: FunctionSnapshotContext): Promise<void>;
    readonly store: string;
    protected abstract toWrite(record: T, context: SinkContext): W;
    protected abstract writeBatch(writes: readonly W[]): Promise<readonly WriteFailure[] | void>;
}

export function boolean(): Field<boolean>;

class BroadcastConnectedStream<T, B> {
    process<R>(fn: Methods<BroadcastProcessFunction<T, B, R>>): SingleOutputStreamOperator<R>;
}

export interface BroadcastContext extends ProcessContext {
    getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V>;
}

export abstract class BroadcastProcessFunction<T, B, R> extends RichFunction {
    abstract processBroadcastElement(value: B, context: BroadcastContext, out: Collector<R>): Emitted<R>;
    abstract processElement(value: T, context: ProcessContext & BroadcastReader, out: Collector<R>): Emitted<R>;
}

export interface BroadcastReader {
    getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): Omit<MapState<K, V>, 'put' | 'putAll' | 'remove' | 'clear'>;
}

export class BroadcastStream<T> {
    readonly recordType?: T;
}

export const CalendarEventTimeWindows: CalendarFactory;

interface CalendarFactory {
    of(unit: 'day' | 'week' | 'month', options?: CalendarOptions): WindowAssigner;
}

interface CalendarOptions {
    readonly weekStartsOn?: (typeof WEEKDAYS)[number];
    readonly zone?: string;
}

export const CalendarProcessingTimeWindows: CalendarFactory;

export interface CheckpointedFunction {
    initializeState(context: FunctionInitializationContext): void | Promise<void>;
    snapshotState(context: FunctionSnapshotContext): void | Promise<void>;
}

export interface CheckpointListener {
    notifyCheckpointComplete(checkpointId: number): void | Promise<void>;
}

export interface CheckpointOptions {
    readonly continuable?: boolean;
    readonly dir: string;
    readonly interval?: Duration;
    readonly retain?: number;
}

export interface Clock {
    now(): number;
    schedule(delayMs: number, callback: () => void): () => void;
}

class CoGroupedStreams<A, B> extends TwoStreams<A, B, CoGroupedWindows<A, B>> {
}

class CoGroupedWindows<A, B> extends TwoStreamWindows<A, B> {
    apply<R>(fn: (lefts: A[], rights: B[], out: Collector<R>) => Emitted<R>): SingleOutputStreamOperator<R>;
}

export interface Collector<T> {
    collect(value: T): void;
}

export interface CommitMarker {
    readonly epoch: number;
    readonly sequence: number;
    readonly writer: string;
}

export interface Committer<W> {
    claim(writer: string): Promise<number>;
    commit(writes: readonly W[], marker: CommitMarker): Promise<readonly WriteFailure[] | undefined>;
    lastCommitted(writer: string): Promise<number>;
}

type Comparable = Summable | string | boolean | Date;

export class ConfigurationError extends MillraceError {
    constructor(message: string, options?: ErrorOptions);
}

export class ConnectedStreams<A, B> {
    flatMap<R>(fn: Methods<RichCoFlatMapFunction<A, B, R>>): SingleOutputStreamOperator<R>;
    keyBy<K extends Key>(firstKey: (value: A) => K, secondKey: (value: B) => K): KeyedConnectedStreams<A, B, K>;
    map<R>(fn: Methods<RichCoMapFunction<A, B, R>>): SingleOutputStreamOperator<R>;
    process<R>(fn: Methods<CoProcessFunction<A, B, R>>): SingleOutputStreamOperator<R>;
}

export class ContinuousEventTimeTrigger extends ContinuousTrigger {
    static of(interval: Duration): ContinuousEventTimeTrigger;
    onElement(_element: unknown, timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onEventTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
}

export class ContinuousProcessingTimeTrigger extends ContinuousTrigger {
    static of(interval: Duration): ContinuousProcessingTimeTrigger;
    onElement(_element: unknown, _timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onProcessingTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
}

abstract class ContinuousTrigger extends Trigger {
    protected constructor(interval: Duration);
    canMerge(): boolean;
    clear(_window: TimeWindow, context: TriggerContext): void;
    onMerge(_window: TimeWindow, context: OnMergeContext): void;
}

export abstract class CoProcessFunction<A, B, R> extends RichFunction {
    abstract processElement1(value: A, context: ProcessContext, out: Collector<R>): Emitted<R>;
    abstract processElement2(value: B, context: ProcessContext, out: Collector<R>): Emitted<R>;
}

export function count<T>(): Aggregate<T, number>;

export function countDistinct<T>(selector: IdSelector<T>, options?: CountDistinctOptions): Aggregate<T, number>;

export interface CountDistinctOptions {
    readonly method?: 'hash' | 'bitmap';
}

export interface Counter {
    readonly count: number;
    inc(amount?: number): void;
}

export const CountEvictor: {
    of(count: number, when?: EvictWhen): Evictor;
};

export class CountTrigger extends Trigger {
    canMerge(): boolean;
    clear(_window: TimeWindow, context: TriggerContext): void;
    static of(count: number): CountTrigger;
    onElement(_element: unknown, _timestamp: number, _window: TimeWindow, context: TriggerContext): TriggerResult;
    onMerge(_window: TimeWindow, context: OnMergeContext): void;
}

export function csv<T = Record<string, string>>(shape?: Shape<T>, options?: CsvOptions): RecordFormat<T> & FileFormat<T>;

export interface CsvOptions {
    readonly columns?: readonly string[];
    readonly delimiter?: string;
    readonly header?: boolean;
    readonly multiline?: boolean;
    readonly quote?: string | false;
    readonly trim?: boolean;
}

export const CumulativeEventTimeWindows: CumulativeFactory;

interface CumulativeFactory {
    of(size: Duration, step: Duration, alignment?: Alignment): WindowAssigner;
}

export const CumulativeProcessingTimeWindows: CumulativeFactory;

export function custom<V>(convert: (text: string, syntax: ValueSyntax) => V | undefined): Field<V>;

export interface DataGeneratorOptions {
    readonly count?: number;
    readonly rate?: number;
}

export function dataGeneratorSource<T>(generate: (index: number) => T, options?: DataGeneratorOptions): Source<T, number>;

export class DataStream<T> {
    addSink(sink: Methods<RichSinkFunction<T>> | ((value: T, context: SinkContext) => unknown)): DataStreamSink;
    assignTimestampsAndWatermarks(strategy: Watermarks<T>): SingleOutputStreamOperator<T>;
    broadcast(...states: MapStateDescriptor<any, any>[]): BroadcastStream<T>;
    coGroup<B>(other: DataStream<B>): CoGroupedStreams<T, B>;
    connect<B>(other: BroadcastStream<B>): BroadcastConnectedStream<T, B>;
    connect<B>(other: DataStream<B>): ConnectedStreams<T, B>;
    countWindowAll(size: number, slide?: number): AllWindowedStream<T>;
    executeAndCollect(options?: ExecuteOptions): AsyncIterableIterator<T>;
    filter<S extends T>(fn: (value: T) => value is S): SingleOutputStreamOperator<S>;
    filter(fn: ((value: T) => unknown) | Methods<RichFilterFunction<T>>): SingleOutputStreamOperator<T>;
    flatMap<R>(fn: ((value: T, out: Collector<R>) => Emitted<R>) | Methods<RichFlatMapFunction<T, R>>): SingleOutputStreamOperator<R>;
    flatMapAsync<R>(fn: AsyncFunction<T, Iterable<R>>, options?: AsyncOptions<T, Iterable<NoInfer<R>>>): SingleOutputStreamOperator<R>;
    join<B>(other: DataStream<B>): JoinedStreams<T, B>;
    keyBy<K extends Key>(keyOf: (value: T) => K): KeyedStream<T, K>;
    map<R>(fn: ((value: T) => R) | Methods<RichMapFunction<T, R>>): SingleOutputStreamOperator<R>;
    mapAsync<R>(fn: AsyncFunction<T, R>, options?: AsyncOptions<T, NoInfer<R>>): SingleOutputStreamOperator<R>;
    print(prefix?: string): DataStreamSink;
    process<R>(fn: ((value: T, context: ProcessContext, out: Collector<R>) => Emitted<R>) | Methods<ProcessFunction<T, R>>): SingleOutputStreamOperator<R>;
    rebalance(): DataStream<T>;
    union<U = T>(...others: DataStream<U>[]): DataStream<T | U>;
    windowAll(assigner: WindowAssigner<T>): AllWindowedStream<T>;
}

export class DataStreamSink {
    name(name: string): this;
    setParallelism(parallelism: number): this;
    uid(uid: string): this;
}

export class DataStreamSource<T> extends SingleOutputStreamOperator<T> {
    setParallelism(parallelism: number): this;
    sideOutputRejected(tag: OutputTag<RejectedRecord>): this;
}

type DateOrder = 'day-first' | 'month-first';

export interface DeadLetter<T> {
    readonly error: Error;
    readonly record: T;
}

type DecimalMark = '.' | ',';

export function defineJob<Data = void, Result = void>(module: string | URL, build: (env: StreamExecutionEnvironment, data: Data) => Result): (env: StreamExecutionEnvironment, data: Data) => Result;

const DELIVERIES: readonly ['at-least-once', 'after-checkpoint', 'exactly-once'];

export const DeltaEvictor: {
    of<T>(threshold: number, delta: DeltaFunction<T>, when?: EvictWhen): Evictor<T>;
};

type DeltaFunction<T> = (older: T, newer: T) => number;

export class DeltaTrigger<T> extends Trigger<T> {
    clear(_window: TimeWindow, context: TriggerContext): void;
    static of<T>(threshold: number, delta: DeltaFunction<T>): DeltaTrigger<T>;
    onElement(element: T, _timestamp: number, _window: TimeWindow, context: TriggerContext): TriggerResult;
}

export function detect<T>(shape: Shape<T>): FileFormat<T>;

export type Duration = number | string;

export class EarlyFiringTrigger extends Trigger {
    canMerge(): boolean;
    clear(window: TimeWindow, context: TriggerContext): void;
    static every(interval: Duration): EarlyFiringTrigger;
    onElement(_element: unknown, _timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onEventTime(time: number, window: TimeWindow): TriggerResult;
    onProcessingTime(_time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
}

type EitherSide<A, B> = {
    readonly left: A;
} | {
    readonly right: B;
};

export type Emitted<T> = void | (Iterable<T> & object);

export interface Enrichment<T, R> {
    asyncInvoke(record: T): Promise<R>;
    close(): Promise<void>;
    open(context: TaskContext): Promise<void>;
}

export interface EnvironmentOptions {
    readonly allowNonRestoredState?: boolean;
    readonly autoWatermarkInterval?: Duration;
    readonly batchSize?: number;
    readonly checkpoints?: CheckpointOptions;
    readonly clock?: Clock;
    readonly codecs?: readonly StateCodec[];
    readonly handleSignals?: boolean;
    readonly logger?: Logger;
    readonly module?: string | URL;
    readonly parallelism?: number;
    readonly restart?: RestartOptions;
    readonly restoreFrom?: string;
    readonly runner?: Runner;
}

export function epochMillis(): Field<number>;

export function epochSeconds(): Field<number>;

export const EventTimeSessionWindows: SessionFactory;

export class EventTimeTrigger extends Trigger {
    canMerge(): boolean;
    clear(window: TimeWindow, context: TriggerContext): void;
    static create(): EventTimeTrigger;
    onElement(_element: unknown, _timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onEventTime(time: number, window: TimeWindow): TriggerResult;
    onMerge(window: TimeWindow, context: TriggerContext): void;
}

export interface Evictor<T = unknown> {
    evictAfter?<E extends TimestampedValue<T>>(elements: readonly E[], window: TimeWindow, context: EvictorContext): readonly E[];
    evictBefore?<E extends TimestampedValue<T>>(elements: readonly E[], window: TimeWindow, context: EvictorContext): readonly E[];
}

export interface EvictorContext {
    getCurrentProcessingTime(): number;
    getCurrentWatermark(): number;
}

type EvictWhen = boolean | {
    readonly after?: boolean;
};

export interface ExecuteOptions {
    readonly signal?: AbortSignal;
}

type ExtremeOf<T, V> = Aggregate<T, NonNullable<V> | NullIfAbsent<V>>;

export class Field<V> {
    from(...names: readonly (FieldName | readonly FieldName[])[]): Field<V>;
    hint(advice: string): Field<V>;
    optional(): Field<V | undefined>;
    orElse<const D>(value: D): Field<V | D>;
    readonly valueType?: {
        readonly value: V;
    };
}

export type FieldName = string | number;

type FieldOf<T, V> = T extends readonly unknown[] ? number : T extends V ? undefined : {
    [F in keyof T]: T[F] extends V ? F : never;
}[keyof T];

export interface FileFormat<T> {
    openFile(sample: Buffer): FileParser<T>;
}

interface FileParser<T> {
    readonly fields: Readonly<Record<string, string | undefined>>;
    readonly format: string;
    readonly framing: 'lines' | 'rows' | 'values';
    readonly headerLines: number;
    parse(text: Buffer, isLast: boolean, output: ParseOutput<T>): number;
}

export interface FileReport {
    readonly encoding: string;
    readonly fields: Readonly<Record<string, string | undefined>>;
    readonly file: string;
    readonly format: string;
    readonly gzip: boolean;
}

export function fileSource<T>(paths: string | readonly string[], options: FileSourceOptions<T>): Source<T>;

export interface FileSourceOptions<T> {
    readonly encoding?: string;
    readonly follow?: boolean;
    readonly format: FileFormat<T> | RecordFormat<T>;
    readonly onFile?: (report: FileReport, task: TaskContext) => void;
    readonly pollInterval?: Duration;
}

export interface FunctionInitializationContext {
    readonly checkpointFollowsFinish: boolean;
    readonly isRestored: boolean;
    readonly operatorState: OperatorStateStore;
    requestCheckpoint?(): void;
}

export interface FunctionSnapshotContext {
    readonly checkpointId: number;
}

export class GlobalWindows extends WindowAssigner {
    assignWindows(): readonly TimeWindow[];
    static create(): GlobalWindows;
    static createWithEndOfStreamTrigger(): GlobalWindows;
    getDefaultTrigger(): Trigger;
    isEventTime(): boolean;
}

export interface Histogram {
    update(value: number): void;
}

export function id(): Field<string>;

type IdSelector<T> = (record: T) => Key | null | undefined;

export function integer(): Field<number | bigint>;

class IntervalJoin<A, B> {
    between(lower: Duration, upper: Duration): this;
    lowerBoundExclusive(): this;
    process<R>(fn: ((left: A, right: B, context: JoinContext, out: Collector<R>) => Emitted<R>) | Methods<ProcessJoinFunction<A, B, R>>): SingleOutputStreamOperator<R>;
    sideOutputLeftLateData(tag: OutputTag<A>): this;
    sideOutputRightLateData(tag: OutputTag<B>): this;
    upperBoundExclusive(): this;
}

export interface Job {
    cancel(): Promise<JobResult>;
    checkpoint(): Promise<number>;
    readonly metrics: JobMetrics;
    readonly name: string;
    readonly result: Promise<JobResult>;
    savepoint(dir: string): Promise<void>;
    stop(options?: {
        readonly savepoint?: string;
    }): Promise<JobResult>;
}

export interface JobMetrics {
    samples(): MetricSample[];
    total(name: string, operator?: string): number;
}

export interface JobResult {
    readonly metrics: JobMetrics;
    readonly status: 'finished' | 'stopped' | 'cancelled' | 'detached';
}

export interface JoinContext {
    getLeftTimestamp(): number;
    getRightTimestamp(): number;
    getTimestamp(): number;
    output<S>(tag: OutputTag<S>, value: S): void;
}

class JoinedStreams<A, B> extends TwoStreams<A, B, JoinedWindows<A, B>> {
}

class JoinedWindows<A, B> extends TwoStreamWindows<A, B> {
    apply<R>(fn: (left: A, right: B) => R): SingleOutputStreamOperator<R>;
}

export function json<T = unknown>(shape?: Shape<T>): RecordFormat<T> & FileFormat<T>;

export type Key = string | number | bigint | boolean | readonly (Key | null)[];

interface KeyedBroadcastConnectedStream<T, B, K> {
    process<R>(fn: Methods<KeyedBroadcastProcessFunction<K, T, B, R>>): SingleOutputStreamOperator<R>;
}

export interface KeyedBroadcastContext<K> extends BroadcastContext {
    applyToKeyedState<S>(descriptor: StateDescriptor<S>, visit: (key: K, state: S) => void): void;
}

export abstract class KeyedBroadcastProcessFunction<K, T, B, R> extends RichFunction {
    onTimer?(time: number, context: OnTimerContext<K> & BroadcastReader, out: Collector<R>): Emitted<R>;
    abstract processBroadcastElement(value: B, context: KeyedBroadcastContext<K>, out: Collector<R>): Emitted<R>;
    abstract processElement(value: T, context: KeyedProcessContext<K> & BroadcastReader, out: Collector<R>): Emitted<R>;
}

interface KeyedConnectedStreams<A, B, K> extends Pick<ConnectedStreams<A, B>, 'map' | 'flatMap'> {
    process<R>(fn: Methods<KeyedCoProcessFunction<K, A, B, R>>): SingleOutputStreamOperator<R>;
}

export abstract class KeyedCoProcessFunction<K, A, B, R> extends RichFunction {
    onTimer?(time: number, context: OnTimerContext<K>, out: Collector<R>): Emitted<R>;
    abstract processElement1(value: A, context: KeyedProcessContext<K>, out: Collector<R>): Emitted<R>;
    abstract processElement2(value: B, context: KeyedProcessContext<K>, out: Collector<R>): Emitted<R>;
}

type KeyedFunction<T, R, K> = ((key: K, context: WindowContext, elements: readonly T[], out: Collector<R>) => Emitted<R>) | Methods<ProcessWindowFunction<T, R, K>>;

export interface KeyedProcessContext<K> extends ProcessContext, KeyedStateStore {
    getCurrentKey(): K;
}

export abstract class KeyedProcessFunction<K, T, R> extends RichFunction {
    onTimer?(time: number, context: OnTimerContext<K>, out: Collector<R>): Emitted<R>;
    abstract processElement(value: T, context: KeyedProcessContext<K>, out: Collector<R>): Emitted<R>;
}

export interface KeyedStateStore {
    getAggregatingState<T, A, R>(descriptor: AggregatingStateDescriptor<T, A, R>): AggregatingState<T, R>;
    getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
    getMapState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V>;
    getReducingState<T>(descriptor: ReducingStateDescriptor<T>): ReducingState<T>;
    getState<T>(descriptor: ValueStateDescriptor<T>): ValueState<T>;
}

export class KeyedStream<T, K extends Key> extends DataStream<T> {
    connect<B>(other: BroadcastStream<B>): KeyedBroadcastConnectedStream<T, B, K> & BroadcastConnectedStream<T, B>;
    connect<B>(other: KeyedStream<B, K>): KeyedConnectedStreams<T, B, K> & ConnectedStreams<T, B>;
    connect<B>(other: DataStream<B>): ConnectedStreams<T, B>;
    countWindow(size: number, slide?: number): WindowedStream<T, K>;
    intervalJoin<B>(other: KeyedStream<B, K>): IntervalJoin<T, B>;
    max(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T>;
    maxBy(field?: FieldOf<T, Comparable>, first?: boolean): SingleOutputStreamOperator<T>;
    min(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T>;
    minBy(field?: FieldOf<T, Comparable>, first?: boolean): SingleOutputStreamOperator<T>;
    process<R>(fn: ((value: T, context: KeyedProcessContext<K>, out: Collector<R>) => Emitted<R>) | Methods<KeyedProcessFunction<K, T, R>>): SingleOutputStreamOperator<R>;
    reduce(fn: ReduceFunction<T>): SingleOutputStreamOperator<T>;
    sum(field?: FieldOf<T, Summable>): SingleOutputStreamOperator<T>;
    window(assigner: WindowAssigner<T>): WindowedStream<T, K>;
}

interface KeySteps<A, B, W> {
    equalTo(rightKey: (value: B) => Key): {
        window(assigner: WindowAssigner<EitherSide<A, B>>): W;
    };
}

export interface ListState<T> {
    add(value: T): void;
    addAll(values: Iterable<T>): void;
    clear(): void;
    get(): readonly T[];
    update(values: Iterable<T>): void;
}

export class ListStateDescriptor<T> extends StateDescriptor<ListState<T>> {
    readonly kind = "list";
}

export interface Logger {
    info(message: string): void;
    warn(message: string): void;
}

export interface LookupCacheOptions {
    readonly cacheMissingKey?: boolean;
    readonly expireAfterAccess?: Duration;
    readonly expireAfterWrite?: Duration;
    readonly maxRows?: number;
}

export interface LookupOptions extends RetryOptions {
    readonly batchSize?: number;
    readonly cache?: LookupCacheOptions;
}

export interface MapState<K, V> {
    clear(): void;
    contains(key: K): boolean;
    entries(): IterableIterator<[K, V]>;
    get(key: K): V | undefined;
    isEmpty(): boolean;
    keys(): IterableIterator<K>;
    put(key: K, value: V): void;
    putAll(entries: Iterable<readonly [K, V]>): void;
    remove(key: K): void;
    size(): number;
    values(): IterableIterator<V>;
}

export class MapStateDescriptor<K, V> extends StateDescriptor<MapState<K, V>> {
    readonly kind = "map";
}

export function max<T, V extends Ordered | null | undefined>(selector: (record: T) => V): ExtremeOf<T, V>;

export abstract class MergingWindowAssigner<T = unknown> extends WindowAssigner<T> {
    mergeWindows(windows: readonly TimeWindow[], merge: (group: readonly TimeWindow[], result: TimeWindow) => void): void;
}

type Methods<F> = Omit<F, 'getRuntimeContext'>;

export interface MetricGroup {
    counter(name: string, labels?: MetricLabels): Counter;
    gauge(name: string, read: () => number, labels?: MetricLabels): void;
    histogram(name: string, labels?: MetricLabels): Histogram;
}

type MetricLabels = Readonly<Record<string, string>>;

export interface MetricSample {
    readonly buckets?: readonly {
        readonly bound: number;
        readonly count: number;
    }[];
    readonly kind: 'counter' | 'gauge' | 'histogram';
    readonly labels: MetricLabels;
    readonly name: string;
    readonly operator: string;
    readonly value: number;
}

export interface MetricsServer {
    close(): Promise<void>;
    readonly url: string;
}

export class MillraceError extends Error {
    constructor(code: string, message: string, options?: ErrorOptions);
    readonly code: string;
}

export function min<T, V extends Ordered | null | undefined>(selector: (record: T) => V): ExtremeOf<T, V>;

type NullIfAbsent<V> = V extends null | undefined ? null : never;

export function number(options?: {
    readonly decimal?: DecimalMark;
}): Field<number>;

type OneAggregate<T, A, V> = AggregateFunction<T, A, V> | (AggregateFields<T> & {
    readonly [Symbol.species]: never;
});

export interface OnMergeContext extends TriggerContext {
    mergePartitionedState<T, A, R>(descriptor: ListStateDescriptor<T> | ReducingStateDescriptor<T> | AggregatingStateDescriptor<T, A, R>): void;
}

export interface OnTimerContext<K> extends KeyedProcessContext<K> {
    timeDomain(): TimeDomain;
}

export class OperatorError extends MillraceError {
    constructor(operator: string, cause: unknown, at?: {
        record: unknown;
    } | {
        activity: string;
    });
    readonly operator: string;
    readonly record: unknown;
}

export interface OperatorStateStore {
    getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
    getUnionListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
}

type Ordered = number | bigint | string;

export class OutputTag<T> {
    constructor(id: string);
    readonly id: string;
    readonly recordType?: T;
}

export class ParameterTool {
    static fromArgs(args?: readonly string[]): ParameterTool;
    static fromEnvironment(prefix?: string): ParameterTool;
    static fromMap(values: Readonly<Record<string, string>> | ReadonlyMap<string, string>): ParameterTool;
    static fromPropertiesFile(path: string | URL): ParameterTool;
    get(key: string): string | undefined;
    get(key: string, fallback: string): string;
    getBoolean(key: string, fallback?: boolean): boolean;
    getInt(key: string, fallback?: number): number;
    getNumber(key: string, fallback?: number): number;
    getRequired(key: string): string;
    has(key: string): boolean;
    mergeWith(other: ParameterTool): ParameterTool;
    toMap(): Map<string, string>;
}

interface ParseOutput<T> {
    insideArray: boolean;
    line: number;
    readonly records: T[];
    reject(reason: string, text: Buffer, start: number, end: number): void;
}

export abstract class ProcessAllWindowFunction<T, R> extends RichFunction {
    clear?(context: WindowContext): void;
    abstract process(context: WindowContext, elements: readonly T[], out: Collector<R>): Emitted<R>;
}

export interface ProcessContext {
    output<S>(tag: OutputTag<S>, value: S): void;
    timerService(): TimerService;
    timestamp(): number | undefined;
}

export abstract class ProcessFunction<T, R> extends RichFunction {
    abstract processElement(value: T, context: ProcessContext, out: Collector<R>): Emitted<R>;
}

interface ProcessingTimeoutOptions {
    readonly resetTimerOnNewRecord?: boolean;
    readonly shouldClearOnTimeout?: boolean;
}

export class ProcessingTimeoutTrigger<T> extends Trigger<T> {
    clear(window: TimeWindow, context: TriggerContext): void;
    static of<T>(inner: Trigger<T>, timeout: Duration, options?: ProcessingTimeoutOptions): ProcessingTimeoutTrigger<T>;
    onElement(element: T, timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onEventTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onProcessingTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
}

export const ProcessingTimeSessionWindows: SessionFactory;

export class ProcessingTimeTrigger extends Trigger {
    canMerge(): boolean;
    clear(window: TimeWindow, context: TriggerContext): void;
    static create(): ProcessingTimeTrigger;
    onElement(_element: unknown, _timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onMerge(window: TimeWindow, context: TriggerContext): void;
    onProcessingTime(): TriggerResult;
}

export abstract class ProcessJoinFunction<A, B, R> extends RichFunction {
    abstract processElement(left: A, right: B, context: JoinContext, out: Collector<R>): Emitted<R>;
}

export abstract class ProcessWindowFunction<T, R, K> extends RichFunction {
    clear?(context: WindowContext): void;
    abstract process(key: K, context: WindowContext, elements: readonly T[], out: Collector<R>): Emitted<R>;
}

export class PurgingTrigger<T> extends Trigger<T> {
    canMerge(): boolean;
    clear(window: TimeWindow, context: TriggerContext): void;
    static of<T>(inner: Trigger<T>): PurgingTrigger<T>;
    onElement(element: T, timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onEventTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onMerge(window: TimeWindow, context: OnMergeContext): void;
    onProcessingTime(time: number, window: TimeWindow, context: TriggerContext): TriggerResult;
}

export interface RecordDecoder<T> {
    decode(bytes: Buffer, start: number, end: number): T;
}

export interface RecordFormat<T> {
    createDecoder(): RecordDecoder<T>;
}

export type RecordOf<S> = S extends Shape<infer T> ? T : never;

export type ReduceFunction<T> = (a: T, b: T) => T;

export type ReducingState<T> = AggregatingState<T, T>;

export class ReducingStateDescriptor<T> extends StateDescriptor<ReducingState<T>> {
    constructor(name: string, reduce: ReduceFunction<T>, options?: StateOptions);
    readonly kind = "reducing";
    readonly reduce: ReduceFunction<T>;
}

export interface RejectedRecord {
    readonly place: string;
    readonly reason: string;
    readonly text: string;
}

export interface RestartOptions {
    readonly attempts?: number;
    readonly delay?: Duration;
    readonly maxDelay?: Duration;
    readonly strategy?: 'none' | 'fixed-delay' | 'exponential-delay';
}

interface RetryOptions {
    readonly requestTimeout?: Duration;
    readonly retry?: {
        readonly maxRetries?: number;
        readonly delay?: Duration;
        readonly maxDelay?: Duration;
        readonly deadline?: Duration;
    };
}

export abstract class RichAsyncFunction<T, R> extends RichFunction {
    abstract asyncInvoke(value: T, context: AsyncContext): PromiseLike<R>;
}

export abstract class RichCoFlatMapFunction<A, B, R> extends RichFunction {
    abstract flatMap1(value: A, out: Collector<R>): Emitted<R>;
    abstract flatMap2(value: B, out: Collector<R>): Emitted<R>;
}

export abstract class RichCoMapFunction<A, B, R> extends RichFunction {
    abstract map1(value: A): R;
    abstract map2(value: B): R;
}

export abstract class RichFilterFunction<T> extends RichFunction {
    abstract filter(value: T): boolean;
}

export abstract class RichFlatMapFunction<T, R> extends RichFunction {
    abstract flatMap(value: T, out: Collector<R>): Emitted<R>;
}

export abstract class RichFunction {
    close?(): void | Promise<void>;
    getRuntimeContext(): RuntimeContext;
    open?(context: RuntimeContext): void | Promise<void>;
}

export abstract class RichMapFunction<T, R> extends RichFunction {
    abstract map(value: T): R;
}

export abstract class RichSinkFunction<T> extends RichFunction {
    finish?(): void | Promise<void>;
    abstract invoke(value: T, context: SinkContext): void | Promise<void>;
}

export interface Runner {
    start(job: never): Job;
}

export interface RuntimeContext extends TaskContext, KeyedStateStore {
}

export function serveMetrics(metrics: JobMetrics, options?: ServeMetricsOptions): Promise<MetricsServer>;

export interface ServeMetricsOptions {
    readonly host?: string;
    readonly port?: number;
}

interface SessionFactory {
    withDynamicGap<T>(gapOf: (element: T) => Duration): WindowAssigner<T>;
    withGap(gap: Duration): WindowAssigner;
}

export class Shape<T> {
    readonly recordType?: T;
}

export function shape<F extends Record<string, Field<unknown>>>(fields: F): Shape<{
    -readonly [K in keyof F]: F[K] extends Field<infer V> ? V : never;
}>;

export class SingleOutputStreamOperator<T> extends DataStream<T> {
    getSideOutput<S>(tag: OutputTag<S>): DataStream<S>;
    name(name: string): this;
    setParallelism(parallelism: number): this;
    uid(uid: string): this;
}

export interface SinkContext {
    currentProcessingTime(): number;
    currentWatermark(): number;
    timestamp(): number | undefined;
}

export const SlidingEventTimeWindows: SlidingFactory;

interface SlidingFactory {
    of(size: Duration, slide: Duration, offset?: Duration | {
        readonly offset?: Duration;
    }): WindowAssigner;
}

export const SlidingProcessingTimeWindows: SlidingFactory;

interface SocketTextOptions {
    readonly delimiter?: string;
}

export interface Source<T, P = unknown> {
    readonly name: string;
    open(context: SourceContext<P>): SourceReader<T, P> | Promise<SourceReader<T, P>>;
    readonly parallel?: boolean;
}

export interface SourceBatch<T, P = unknown> {
    readonly position: P;
    readonly records: T[];
    readonly rejected?: readonly RejectedRecord[];
    readonly split: string;
    readonly status?: 'caught-up' | 'finished' | 'removed';
    readonly timestamps?: ArrayLike<number>;
}

export interface SourceContext<P> extends TaskContext {
    readonly batchSize: number;
    readonly restored: ReadonlyMap<string, P>;
}

export interface SourceReader<T, P = unknown> {
    close?(): void | Promise<void>;
    notifyCheckpointComplete?(positions: ReadonlyMap<string, P>): void | Promise<void>;
    read(): SourceBatch<T, P> | undefined | Promise<SourceBatch<T, P> | undefined>;
    readonly splits: ReadonlyMap<string, P>;
}

export interface StateCodec<T = unknown, D = unknown> {
    decode(data: D): T;
    encode(value: T): D;
    readonly name: string;
    readonly type: abstract new (...args: never[]) => T;
}

abstract class StateDescriptor<S> {
    constructor(name: string, options?: StateOptions);
    abstract readonly kind: StateKind;
    readonly name: string;
    readonly stateType?: S;
}

type StateKind = 'value' | 'list' | 'map' | 'reducing' | 'aggregating';

export interface StateOptions {
    readonly ttl?: Duration | StateTtlConfig;
}

export interface StateTtlConfig {
    readonly cleanupInBackground?: boolean;
    readonly time: Duration;
    readonly updateType?: 'OnCreateAndWrite' | 'OnReadAndWrite' | 'Disabled';
    readonly visibility?: 'NeverReturnExpired' | 'ReturnExpiredIfNotCleanedUp';
}

export class StreamExecutionEnvironment {
    constructor(options?: EnvironmentOptions);
    execute(jobName?: string, options?: ExecuteOptions): Promise<JobResult>;
    executeAsync(jobName?: string, options?: ExecuteOptions): Job;
    fromCollection<T>(records: Iterable<T>, watermarks?: Watermarks<NoInfer<T>>): DataStreamSource<T>;
    fromData<T>(...records: T[]): DataStreamSource<T>;
    fromIterable<T>(from: AnyIterable<T> | (() => AnyIterable<T>), watermarks?: Watermarks<NoInfer<T>>): DataStreamSource<T>;
    fromSequence(from: number, to: number): DataStreamSource<number>;
    fromSource<T>(from: Source<T> | AnyIterable<T> | (() => AnyIterable<T>), watermarks?: Watermarks<NoInfer<T>>, name?: string): DataStreamSource<T>;
    static getExecutionEnvironment(options?: EnvironmentOptions): StreamExecutionEnvironment;
    getParallelism(): number;
    setParallelism(parallelism: number): this;
    socketTextStream(host: string, port: number, options?: SocketTextOptions): DataStreamSource<string>;
    toMermaid(): string;
}

export function string(): Field<string>;

export function sum<T, V extends Term>(selector: (record: T) => V): Aggregate<T, SumOf<V>>;

type Summable = number | bigint;

type SumOf<V> = V extends number ? number : V extends bigint ? bigint : null;

export interface TaskContext {
    readonly attemptNumber: number;
    readonly checkpointingEnabled: boolean;
    readonly clock: Clock;
    fail(error: unknown): void;
    readonly jobName: string;
    readonly logger: Logger;
    readonly metrics: MetricGroup;
    readonly operatorName: string;
    readonly parallelism: number;
    readonly signal: AbortSignal;
    readonly subtaskIndex: number;
}

type Term = number | bigint | null | undefined;

export function textLines(): RecordFormat<string> & FileFormat<string>;

export type TimeDomain = 'event' | 'processing';

export const TimeEvictor: {
    of(size: Duration, when?: EvictWhen): Evictor;
};

export interface TimerService {
    currentProcessingTime(): number;
    currentWatermark(): number;
    deleteEventTimeTimer(time: number): void;
    deleteProcessingTimeTimer(time: number): void;
    registerEventTimeTimer(time: number): void;
    registerProcessingTimeTimer(time: number): void;
}

export function timestamp(options?: TimestampOptions): Field<number>;

type TimestampAssigner<T> = (element: T, recordTimestamp: number | undefined) => number | bigint | Date;

export interface TimestampedValue<T> {
    readonly timestamp: number | undefined;
    readonly value: T;
}

export interface TimestampOptions {
    readonly dateOrder?: DateOrder;
    readonly dateOrderHint?: string;
    readonly zone?: string;
}

export class TimeWindow {
    constructor(start: number, end: number);
    readonly end: number;
    maxTimestamp(): number;
    readonly start: number;
}

export class TimeZone {
    readonly id: string;
    static of(id: string): TimeZone;
    offsetAt(epochMs: number): number;
    toInstant(localMs: number): number;
    toLocal(epochMs: number): number;
}

export function toMillis(duration: Duration, what?: string, min?: number): number;

export function toPrometheusText(metrics: JobMetrics): string;

export abstract class Trigger<T = unknown> {
    canMerge(): boolean;
    clear(_window: TimeWindow, _context: TriggerContext): void;
    abstract onElement(element: T, timestamp: number, window: TimeWindow, context: TriggerContext): TriggerResult;
    onEventTime(_time: number, _window: TimeWindow, _context: TriggerContext): TriggerResult;
    onMerge(_window: TimeWindow, _context: OnMergeContext): void;
    onProcessingTime(_time: number, _window: TimeWindow, _context: TriggerContext): TriggerResult;
}

export interface TriggerContext {
    deleteEventTimeTimer(time: number): void;
    deleteProcessingTimeTimer(time: number): void;
    getCurrentProcessingTime(): number;
    getCurrentWatermark(): number;
    getPartitionedState<S>(descriptor: StateDescriptor<S>): S;
    registerEventTimeTimer(time: number): void;
    registerProcessingTimeTimer(time: number): void;
    readonly timeDomain: TimeDomain;
}

export const TriggerResult: {
    readonly CONTINUE: 'CONTINUE';
    readonly FIRE: 'FIRE';
    readonly PURGE: 'PURGE';
    readonly FIRE_AND_PURGE: 'FIRE_AND_PURGE';
};

export type TriggerResult = keyof typeof TriggerResult;

export const TumblingEventTimeWindows: TumblingFactory;

interface TumblingFactory {
    of(size: Duration, alignment?: Alignment): WindowAssigner;
}

export const TumblingProcessingTimeWindows: TumblingFactory;

abstract class TwoStreams<A, B, W> {
    where(leftKey: (value: A) => Key): KeySteps<A, B, W>;
}

abstract class TwoStreamWindows<A, B> {
    allowedLateness(lateness: Duration): this;
    evictor(evictor: Evictor<EitherSide<A, B>>): this;
    trigger(trigger: Trigger<EitherSide<A, B>>): this;
}

export function urlPath(): Field<string>;

export interface ValueState<T> {
    clear(): void;
    update(value: T | null | undefined): void;
    value(): T | undefined;
}

export class ValueStateDescriptor<T> extends StateDescriptor<ValueState<T>> {
    readonly kind = "value";
}

export type ValueSyntax = 'string' | 'number' | 'boolean' | 'nested' | 'cell';

export interface WatermarkGenerator<T> {
    onEvent(event: T, timestamp: number, output: WatermarkOutput): void;
    onPeriodicEmit?(output: WatermarkOutput): void;
}

export interface WatermarkOptions<T> {
    readonly aheadTag?: OutputTag<unknown>;
    readonly clockAdvance?: Duration;
    readonly generator?: () => WatermarkGenerator<T>;
    readonly idleness?: Duration;
    readonly maxAhead?: Duration;
    readonly outOfOrderness?: Duration;
    readonly timestamp?: TimestampAssigner<T>;
}

export interface WatermarkOutput {
    currentProcessingTime(): number;
    emitWatermark(time: number): void;
}

type Watermarks<T> = WatermarkStrategy<T> | WatermarkOptions<T>;

export class WatermarkStrategy<T = unknown> {
    static forBoundedOutOfOrderness<T>(outOfOrderness: Duration): WatermarkStrategy<T>;
    static forGenerator<T>(generator: () => WatermarkGenerator<T>): WatermarkStrategy<T>;
    static forMonotonousTimestamps<T>(): WatermarkStrategy<T>;
    static noWatermarks<T>(): WatermarkStrategy<T>;
    readonly options: WatermarkOptions<T>;
    withClockAdvance<E extends T = T>(quietFor: Duration): WatermarkStrategy<E>;
    withIdleness<E extends T = T>(idleness: Duration): WatermarkStrategy<E>;
    withMaxAhead<E extends T = T>(maxAhead: Duration, aheadTag?: OutputTag<E>): WatermarkStrategy<E>;
    withTimestampAssigner<E extends T = T>(timestamp: TimestampAssigner<E>): WatermarkStrategy<E>;
}

const WEEKDAYS: readonly ['thursday', 'friday', 'saturday', 'sunday', 'monday', 'tuesday', 'wednesday'];

export abstract class WindowAssigner<T = unknown> {
    abstract assignWindows(element: T, time: number): readonly TimeWindow[];
    getDefaultTrigger(): Trigger<T>;
    abstract isEventTime(): boolean;
}

abstract class WindowBuilder<T> {
    allowedLateness(lateness: Duration): this;
    evictor(evictor: Evictor<T>): this;
    max(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T>;
    maxBy(field?: FieldOf<T, Comparable>, first?: boolean): SingleOutputStreamOperator<T>;
    min(field?: FieldOf<T, Comparable>): SingleOutputStreamOperator<T>;
    minBy(field?: FieldOf<T, Comparable>, first?: boolean): SingleOutputStreamOperator<T>;
    sideOutputLateData(lateTag: OutputTag<T>): this;
    sum(field?: FieldOf<T, Summable>): SingleOutputStreamOperator<T>;
    trigger(trigger: Trigger<T>): this;
}

export interface WindowContext {
    currentProcessingTime(): number;
    currentWatermark(): number;
    globalState(): KeyedStateStore;
    output<S>(tag: OutputTag<S>, value: S): void;
    window(): TimeWindow;
    windowState(): KeyedStateStore;
}

export class WindowedStream<T, K> extends WindowBuilder<T> {
    aggregate<A, V>(aggregate: OneAggregate<T, A, V>): SingleOutputStreamOperator<V>;
    aggregate<A, V, R>(aggregate: OneAggregate<T, A, V>, then: KeyedFunction<V, R, K>): SingleOutputStreamOperator<R>;
    aggregate<F extends AggregateFields<T>, Rollup extends boolean = false, RowKey = K>(fields: F, options?: AggregateOptions<K, Rollup>): SingleOutputStreamOperator<AggregateRow<NoInfer<RowKey> | (Rollup extends true ? null : never), F>>;
    apply<R>(fn: (key: K, window: TimeWindow, elements: readonly T[], out: Collector<R>) => Emitted<R>): SingleOutputStreamOperator<R>;
    process<R>(fn: KeyedFunction<T, R, K>): SingleOutputStreamOperator<R>;
    reduce(reduce: ReduceFunction<T>): SingleOutputStreamOperator<T>;
    reduce<R>(reduce: ReduceFunction<T>, then: KeyedFunction<T, R, K>): SingleOutputStreamOperator<R>;
}

export interface WriteFailure {
    readonly error: unknown;
    readonly index: number;
}


