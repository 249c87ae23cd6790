import { ConfigurationError } from '../base/errors.js';
import { currentLauncher } from '../base/launcher.js';
import { checkInteger, checkOptionNames } from '../base/options.js';
import { type Edge, FORWARD, identify, type Node } from '../graph/job-graph.js';
import { toMermaid } from '../graph/mermaid.js';
import { SinkOperator } from '../operators/sink-operator.js';
import { SourceOperator, type SourceSpec } from '../operators/source-operator.js';
import type { Job, JobResult } from '../runtime/job.js';
import type { JobDescription } from '../runtime/job-description.js';
import { checkParallelism, type EnvironmentOptions, type Runner, readSettings } from '../runtime/job-settings.js';
import { LocalJob } from '../runtime/local-job.js';
import { type JobOrigin, recipeOf, toModuleUrl } from '../runtime/recipe.js';
import { dataGeneratorSource } from '../source/generator-source.js';
import { type AnyIterable, type IterableOptions, isIterable, iterableSource } from '../source/iterable-source.js';
import { type SocketTextOptions, socketTextSource } from '../source/socket-source.js';
import type { Source } from '../source/source.js';
import { readWatermarks, type Watermarks } from '../time/watermark-strategy.js';
import { collect } from './collect.js';
import { DataStream } from './data-stream.js';
import { KeyedStream } from './keyed-stream.js';
import { DataStreamSource, SingleOutputStreamOperator } from './operator-stream.js';
import type { ExecuteOptions, StreamContext } from './stream-context.js';

/** How many jobs of each module this program has started. */
const jobsStarted = new Map<string, number>();

function runHere(job: JobDescription): Job {
  return new LocalJob(job, async () => {
    const recipe = job.recipe();
    const { ThreadTeam } = await import('../threads/thread-team.js');
    return (options) => new ThreadTeam(options, recipe);
  });
}

/** Where a job is built, and from where it is started. */
export class StreamExecutionEnvironment {
  /** @internal */
  readonly nodes: Node[] = [];
  /** @internal */
  readonly context: StreamContext;
  /** @internal Set by a job from `defineJob`. */
  definition: Pick<JobOrigin, 'module' | 'data' | 'nodeCount'> | undefined;
  /** @internal */
  readonly module: string | undefined;
  readonly #runner: Runner | undefined;
  #parallelism: number;

  constructor(options: EnvironmentOptions = {}) {
    const launcher = currentLauncher();
    const configured = launcher?.configure(options) ?? options;
    const module = configured.module ?? launcher?.module;
    const settings = readSettings(configured);
    this.#parallelism = settings.parallelism;
    this.module = module === undefined ? undefined : toModuleUrl(module, 'The option module');
    this.#runner = configured.runner;
    const context: StreamContext = {
      settings,
      addNode: (spec) =>
        this.nodes[this.nodes.push({ name: spec.kind, defaultName: spec.name ?? spec.kind, ...spec }) - 1],
      add: (spec) => new SingleOutputStreamOperator(context, context.addNode(spec)),
      stream: (edges) => new DataStream(context, edges),
      keyed: (edges, keyOf) => new KeyedStream(context, edges, keyOf),
      collect: (edges, executeOptions) => this.#collect(edges, executeOptions),
    };
    this.context = context;
  }

  /** Flink's way to say `new StreamExecutionEnvironment()`. */
  static getExecutionEnvironment(options?: EnvironmentOptions): StreamExecutionEnvironment {
    return new StreamExecutionEnvironment(options);
  }

  /** Flink's way to give the option `parallelism`. */
  setParallelism(parallelism: number): this {
    this.#parallelism = checkParallelism(parallelism);
    return this;
  }

  getParallelism(): number {
    return this.#parallelism;
  }

  /** Without a watermark strategy, records keep the source's timestamps and event time ends with the input. */
  fromSource<T>(
    from: Source<T> | AnyIterable<T> | (() => AnyIterable<T>),
    watermarks: Watermarks<NoInfer<T>> = {},
    name?: string,
  ): DataStreamSource<T> {
    const isSource = !isIterable(from) && typeof (from as Source<T> | undefined)?.open === 'function';
    const source = (isSource ? from : iterableSource(from as AnyIterable<T>)) as Source<T>;
    const { watermarkInterval } = this.context.settings;
    const spec: SourceSpec<T> = { source, watermarks: readWatermarks(watermarks), watermarkInterval };
    const create: Node['create'] = (context) => new SourceOperator(context, spec);
    const parallelism = source.parallel ? undefined : 1;
    return new DataStreamSource(
      this.context,
      this.context.addNode({
        kind: 'source',
        name: name ?? source.name,
        defaultName: source.name,
        signature: { kind: 'source', target: source.name },
        parallelism,
        inputs: [],
        create,
      }),
      spec,
    );
  }

  /** Takes a copy of the records. */
  fromCollection<T>(records: Iterable<T>, watermarks?: Watermarks<NoInfer<T>>): DataStreamSource<T> {
    if (!(Symbol.iterator in Object(records))) {
      throw new ConfigurationError(
        'fromCollection() takes an array or another iterable. For a stream, use fromIterable().',
      );
    }
    const copy = [...records];
    return this.fromSource(
      dataGeneratorSource((i) => copy[i], { count: copy.length }),
      watermarks,
      'collection',
    );
  }

  fromData<T>(...records: T[]): DataStreamSource<T> {
    return this.fromCollection(records);
  }

  /** The whole numbers from `from` to `to`, both included. */
  fromSequence(from: number, to: number): DataStreamSource<number> {
    checkInteger("fromSequence's start", from, Number.MIN_SAFE_INTEGER);
    const count = checkInteger("fromSequence's end", to, from) - from + 1;
    return this.fromSource(
      dataGeneratorSource((i) => from + i, { count }),
      {},
      'sequence',
    );
  }

  /**
   * Reads an iterable, an async iterable or a Node stream as it goes. Give a function that makes it, and a restored job
   * reads it again and skips what the checkpoint covers. If the function connects to a live feed, which does not start
   * again from the same first record, pass `{ live: true }`.
   */
  fromIterable<T>(
    from: AnyIterable<T> | (() => AnyIterable<T>),
    watermarks?: Watermarks<NoInfer<T>>,
    options?: IterableOptions,
  ): DataStreamSource<T> {
    return this.fromSource(iterableSource(from, options), watermarks);
  }

  socketTextStream(host: string, port: number, options?: SocketTextOptions): DataStreamSource<string> {
    return this.fromSource(socketTextSource(host, port, options));
  }

  /** The job's graph as a Mermaid flowchart. */
  toMermaid(): string {
    return toMermaid(this.nodes, this.#parallelism);
  }

  /** Runs the job until its input ends or it is stopped. Rejects if it fails. */
  async execute(jobName?: string, options?: ExecuteOptions): Promise<JobResult> {
    return this.executeAsync(jobName, options).result;
  }

  /** Starts the job, and returns at once. */
  executeAsync(jobName = 'job', options?: ExecuteOptions): Job {
    return this.#start(jobName, [...this.nodes], options);
  }

  #start(name: string, nodes: readonly Node[], options: ExecuteOptions | undefined): Job {
    checkOptionNames('execute()', options, ['signal']);
    if (identify(nodes).length === 0) {
      throw new ConfigurationError(
        'The job is empty. Add a source, such as env.fromCollection([1, 2]).print(), before execute().',
      );
    }
    const settings = { ...this.context.settings, parallelism: this.#parallelism };
    const origin = this.#originOf(nodes);
    for (const node of nodes.slice(origin?.nodeCount ?? nodes.length)) node.isLocal = true;
    const recipe: JobDescription['recipe'] = () => recipeOf(name, nodes, settings, origin);
    const description: JobDescription = {
      name,
      nodes,
      settings,
      module: origin?.module,
      signal: options?.signal,
      recipe,
    };
    const job = this.#runner ? this.#runner.start(description as never) : runHere(description);
    currentLauncher()?.jobStarted(job);
    return job;
  }

  #originOf(nodes: readonly Node[]): JobOrigin | undefined {
    const { module = this.module, data, nodeCount = nodes.length } = this.definition ?? { data: process.argv.slice(2) };
    if (module === undefined) return undefined;
    const ordinal = jobsStarted.get(module) ?? 0;
    jobsStarted.set(module, ordinal + 1);
    const { loader, module: givenModule } = currentLauncher() ?? {};
    return { module, data, nodeCount: Math.min(nodeCount, nodes.length), ordinal, loader, givenModule };
  }

  #collect<T>(edges: readonly Edge[], options: ExecuteOptions | undefined): AsyncIterableIterator<T> {
    const nodes = [...this.nodes];
    const inputs = [edges.map((edge) => ({ ...edge, partitioning: FORWARD }))];
    return collect<T>((invoke) => {
      const create: Node['create'] = (context) => new SinkOperator(context, { fn: {}, invoke, keyOf: undefined });
      const sink = { kind: 'collect', name: 'collect', isLocal: true, inputs, create };
      return this.#start('collect', [...nodes, sink], options);
    }, this.context.settings.batchSize);
  }
}
