import { ConfigurationError, show } from '../base/errors.js';
import { checkFunction, methodOf, refusePromise } from '../functions/bind-function.js';
import type { ProcessContext, ProcessFunction } from '../functions/process-functions.js';
import type { Methods } from '../functions/rich-function.js';
import type {
  AsyncContext,
  Collector,
  Emitted,
  RichAsyncFunction,
  RichFilterFunction,
  RichFlatMapFunction,
  RichMapFunction,
} from '../functions/transform-functions.js';
import { type Edge, FORWARD, type Node, type Partitioning } from '../graph/job-graph.js';
import { functionSignature } from '../graph/signature.js';
import type { Key } from '../keys/key.js';
import { type AsyncOptions, type AsyncSpec, readAsyncOptions } from '../operators/async-call.js';
import { AsyncOperator } from '../operators/async-operator.js';
import { FilterOperator } from '../operators/filter-operator.js';
import type { KeySelector } from '../operators/function-operator.js';
import { MapOperator } from '../operators/map-operator.js';
import { type ProcessHandler, ProcessOperator } from '../operators/process-operator.js';
import { SinkOperator, type SinkSpec } from '../operators/sink-operator.js';
import { TimestampsOperator } from '../operators/timestamps-operator.js';
import { BatchingSink } from '../sink/batching-sink.js';
import type { RichSinkFunction, SinkContext } from '../sink/rich-sink-function.js';
import type { MapStateDescriptor } from '../state/descriptors.js';
import { readWatermarks, type Watermarks } from '../time/watermark-strategy.js';
import type { WindowAssigner } from '../windowing/assigners/window-assigner.js';
import { BroadcastConnectedStream, BroadcastStream } from './broadcast-stream.js';
import { ConnectedStreams } from './connected-streams.js';
import { DataStreamSink } from './data-stream-sink.js';
import { CoGroupedStreams, JoinedStreams } from './joined-streams.js';
import type { KeyedStream } from './keyed-stream.js';
import type { SingleOutputStreamOperator } from './operator-stream.js';
import { PrintSink } from './print-sink.js';
import type { ExecuteOptions, StreamContext } from './stream-context.js';
import { AllWindowedStream, countWindowed } from './windowed-stream.js';

type AsyncFunction<T, R> = ((value: T, context: AsyncContext) => PromiseLike<R>) | Methods<RichAsyncFunction<T, R>>;

const ONE_KEY = (): Key => 0;

/** Records of type `T`. Its methods add to the job's graph; nothing runs until the job is executed. */
export class DataStream<T> {
  /** @internal */
  readonly context: StreamContext;
  /** @internal */
  readonly edges: readonly Edge[];

  /** @internal */
  constructor(context: StreamContext, edges: readonly Edge[]) {
    this.context = context;
    this.edges = edges;
  }

  /** @internal */
  get keyOf(): KeySelector<T> | undefined {
    return undefined;
  }

  map<R>(fn: ((value: T) => R) | Methods<RichMapFunction<T, R>>): SingleOutputStreamOperator<R> {
    const map = methodOf<(value: T) => R>(fn, 'map', 'map()');
    if (this.keyOf) return this.handle('map', fn, (value, _, out) => out.collect(refusePromise(map(value))));
    return this.transform('map', (context) => new MapOperator(context, fn, map), this.traitsOf(fn));
  }

  filter<S extends T>(fn: (value: T) => value is S): SingleOutputStreamOperator<S>;
  filter(fn: ((value: T) => unknown) | Methods<RichFilterFunction<T>>): SingleOutputStreamOperator<T>;
  filter(fn: object): SingleOutputStreamOperator<T> {
    const keeps = methodOf<(value: T) => unknown>(fn, 'filter', 'filter()');
    if (!this.keyOf)
      return this.transform('filter', (context) => new FilterOperator(context, fn, keeps), this.traitsOf(fn));
    return this.handle('filter', fn, (value, _, out) => (refusePromise(keeps(value)) ? out.collect(value) : undefined));
  }

  flatMap<R>(
    fn: ((value: T, out: Collector<R>) => Emitted<R>) | Methods<RichFlatMapFunction<T, R>>,
  ): SingleOutputStreamOperator<R> {
    const flatMap = methodOf<(value: T, out: Collector<unknown>) => unknown>(fn, 'flatMap', 'flatMap()');
    return this.handle('flatMap', fn, (value, _, out) => flatMap(value, out));
  }

  process<R>(
    fn: ((value: T, context: ProcessContext, out: Collector<R>) => Emitted<R>) | Methods<ProcessFunction<T, R>>,
  ): SingleOutputStreamOperator<R> {
    return this.handle('process', fn, methodOf(fn, 'processElement', 'process()'));
  }

  /** Calls `fn` for many records at once, such as to look each up in a store. It has no keyed state. */
  mapAsync<R>(fn: AsyncFunction<T, R>, options: AsyncOptions<T, NoInfer<R>> = {}): SingleOutputStreamOperator<R> {
    return this.#async('mapAsync', fn, options, false);
  }

  flatMapAsync<R>(
    fn: AsyncFunction<T, Iterable<R>>,
    options: AsyncOptions<T, Iterable<NoInfer<R>>> = {},
  ): SingleOutputStreamOperator<R> {
    return this.#async('flatMapAsync', fn, options, true);
  }

  keyBy<K extends Key>(keyOf: (value: T) => K): KeyedStream<T, K> {
    return this.context.keyed(this.routed({ kind: 'hash', keyOf: checkFunction(keyOf, 'keyBy()') }), keyOf);
  }

  /** Prefer giving the strategy to the source, which then keeps a watermark for each partition. */
  assignTimestampsAndWatermarks(strategy: Watermarks<T>): SingleOutputStreamOperator<T> {
    const spec = readWatermarks(strategy);
    const { watermarkInterval } = this.context.settings;
    return this.transform('timestamps', (context) => new TimestampsOperator(context, spec, watermarkInterval), {
      signature: { kind: 'timestamps', passesThrough: true },
      code: [spec.assign],
    });
  }

  /** Deals the records out to all subtasks in turn, such as to spread heavy work after a source that has only one. */
  rebalance(): DataStream<T> {
    return this.context.stream(this.routed({ kind: 'rebalance' }));
  }

  union<U = T>(...others: DataStream<U>[]): DataStream<T | U> {
    const streams = [this, ...others.map((other) => this.sibling(other, 'union()'))];
    return this.context.stream(streams.flatMap((stream) => (stream.keyOf ? stream.routed(FORWARD) : stream.edges)));
  }

  connect<B>(other: BroadcastStream<B>): BroadcastConnectedStream<T, B>;
  connect<B>(other: DataStream<B>): ConnectedStreams<T, B>;
  connect<B>(other: DataStream<B> | BroadcastStream<B>): unknown {
    if (!(other instanceof BroadcastStream)) return new ConnectedStreams(this, this.sibling(other, 'connect()'));
    this.sibling(other.input, 'connect()');
    return new BroadcastConnectedStream(this, other);
  }

  /** Sends every record to every subtask of the stream that it is connected to, which keeps these states. */
  // biome-ignore lint/suspicious/noExplicitAny: a map state's types are invariant, and the descriptors may all differ
  broadcast(...states: MapStateDescriptor<any, any>[]): BroadcastStream<T> {
    return new BroadcastStream(
      this,
      states.map((state) => state.name),
    );
  }

  /** Pairs the records of two streams that share a key and a window. */
  join<B>(other: DataStream<B>): JoinedStreams<T, B> {
    return new JoinedStreams(this, this.sibling(other, 'join()'));
  }

  coGroup<B>(other: DataStream<B>): CoGroupedStreams<T, B> {
    return new CoGroupedStreams(this, this.sibling(other, 'coGroup()'));
  }

  /** Windows over the whole stream, in one subtask. */
  windowAll(assigner: WindowAssigner<T>): AllWindowedStream<T> {
    return new AllWindowedStream(this.keyBy(ONE_KEY), assigner);
  }

  countWindowAll(size: number, slide?: number): AllWindowedStream<T> {
    return countWindowed<T, AllWindowedStream<T>>((assigner) => this.windowAll(assigner), size, slide);
  }

  /**
   * Every sink of a stream gets every record, the same object, so none may change it. A plain function has one subtask
   * unless it is given more, so that on one machine it sees the variables of your own thread.
   */
  addSink(sink: Methods<RichSinkFunction<T>> | ((value: T, context: SinkContext) => unknown)): DataStreamSink {
    return new DataStreamSink(this.#sinkNode(sink));
  }

  /** Writes a line for each record to the standard output of the program that started the job. */
  print(prefix?: string): DataStreamSink {
    const node = this.#sinkNode(new PrintSink(prefix));
    node.isLocal = true;
    return new DataStreamSink(Object.assign(node, { name: 'print', defaultName: 'print' }));
  }

  /** Runs the whole job, and yields this stream's records. The job waits for the reader, and ends if it breaks off. */
  executeAndCollect(options?: ExecuteOptions): AsyncIterableIterator<T> {
    return this.context.collect(this.edges, options);
  }

  /** @internal */
  transform<R>(
    kind: string,
    create: Node['create'],
    traits?: Pick<Node, 'signature' | 'code' | 'way'>,
  ): SingleOutputStreamOperator<R> {
    return this.context.add({ kind, inputs: [this.edges], create, ...traits });
  }

  /** @internal A plain function reaches keyed state only if its operator gives it a context. */
  traitsOf(fn: object, hasContext = false): Pick<Node, 'signature' | 'code'> {
    const keyedState = this.keyOf !== undefined && (hasContext || typeof fn !== 'function');
    return { signature: functionSignature(fn, { keyedState }), code: [fn, this.keyOf] };
  }

  /** @internal */
  handle<R>(
    kind: string,
    fn: object,
    handler: ProcessHandler<T>,
    onTimer?: ProcessHandler<number>,
  ): SingleOutputStreamOperator<R> {
    const spec = { fn, handlers: [handler], keys: [this.keyOf], onTimer };
    return this.transform(kind, (context) => new ProcessOperator(context, spec), this.traitsOf(fn, kind === 'process'));
  }

  /** @internal */
  routed(partitioning: Partitioning): Edge[] {
    return this.edges.map((edge) => ({ ...edge, partitioning }));
  }

  /** @internal */
  sibling<S extends object>(other: S, where: string): S {
    if (!(other instanceof DataStream))
      throw new ConfigurationError(`${where} takes a stream, but got ${show(other)}.`);
    if (other.context === this.context) return other;
    throw new ConfigurationError(`${where} was given a stream of another environment. Build both from the same one.`);
  }

  #sinkNode(sink: object): Node {
    const spec: SinkSpec = {
      fn: sink as SinkSpec['fn'],
      invoke: methodOf(sink, 'invoke', 'addSink()'),
      keyOf: this.keyOf,
    };
    const isNamed = typeof sink === 'object' && sink.constructor !== Object;
    const name = (isNamed && sink.constructor?.name) || 'sink';
    return this.context.addNode({
      kind: 'sink',
      name,
      ...this.#sinkTraits(sink),
      parallelism: typeof sink === 'function' ? 1 : undefined,
      inputs: [this.edges],
      create: (context) => new SinkOperator(context, spec),
    });
  }

  #sinkTraits(sink: object): Pick<Node, 'signature' | 'code'> {
    const { signature, code } = this.traitsOf(sink);
    if (!(sink instanceof BatchingSink)) return { signature: signature && { kind: 'sink' }, code };
    // A connector's source changes with its releases, and its address may change, but its pending writes fit one store.
    const fixed = { store: sink.store.match(/^\p{L}*/u)?.[0] ?? '' };
    return { signature: { kind: 'sink', fixed, target: BatchingSink.targetOf(sink) } };
  }

  #async<V, R>(kind: string, fn: object, options: AsyncOptions<T, V>, flatten: boolean): SingleOutputStreamOperator<R> {
    const spec: AsyncSpec<T, V> = {
      fn,
      invoke: methodOf(fn, 'asyncInvoke', `${kind}()`),
      flatten,
      ...readAsyncOptions(kind, options),
    };
    return this.transform(kind, (context) => new AsyncOperator(context, spec as AsyncSpec), {
      signature: { kind: 'asynchronous call', passesThrough: true },
      code: [fn],
    });
  }
}
