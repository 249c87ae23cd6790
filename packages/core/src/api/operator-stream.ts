import { ConfigurationError, show } from '../base/errors.js';
import { checkInteger } from '../base/options.js';
import { OutputTag } from '../base/output-tag.js';
import { FORWARD, type Node } from '../graph/job-graph.js';
import type { SourceSpec } from '../operators/source-operator.js';
import { checkParallelism } from '../runtime/job-settings.js';
import type { RejectedRecord } from '../source/source.js';
import { DataStream } from './data-stream.js';
import { checkLabel } from './data-stream-sink.js';
import type { StreamContext } from './stream-context.js';

/** The results of one operator. */
export class SingleOutputStreamOperator<T> extends DataStream<T> {
  readonly #node: Node;

  /** @internal */
  constructor(context: StreamContext, node: Node) {
    super(context, [{ from: node, partitioning: FORWARD }]);
    this.#node = node;
  }

  /** The name in errors and metrics. */
  name(name: string): this {
    this.#node.name = checkLabel(name, 'name');
    return this;
  }

  /** The id of its state in checkpoints. Without one, a restore finds the operator by its kind and its place in the job. */
  uid(uid: string): this {
    this.#node.uid = checkLabel(uid, 'uid');
    return this;
  }

  /**
   * The version of what its state means. Raise it when you change a function in a way that the engine cannot see, such
   * as the key or the field that is summed. A restore then refuses the old state rather than misreading it. Default 1.
   */
  version(version: number): this {
    this.#node.version = checkInteger('version()', version);
    return this;
  }

  /** How many subtasks it has, at most as many as the job. With one, it runs on the thread that started the job. */
  setParallelism(parallelism: number): this {
    this.#node.parallelism = checkParallelism(parallelism);
    return this;
  }

  /** @internal Sets what the engine knows of the operator. A name given here is its default name. */
  describe(traits: Partial<Pick<Node, 'name' | 'signature' | 'code' | 'way' | 'lateAdvice' | 'isTransparent'>>): this {
    Object.assign(this.#node, traits, traits.name && { defaultName: traits.name });
    return this;
  }

  getSideOutput<S>(tag: OutputTag<S>): DataStream<S> {
    if (!(tag instanceof OutputTag))
      throw new ConfigurationError(`getSideOutput() takes an OutputTag, but got ${show(tag)}.`);
    const senders = [...Object.values(this.#node.helpers ?? {}), this.#node];
    return this.context.stream(senders.map((from) => ({ from, tag: tag.id, partitioning: FORWARD })));
  }
}

/** The records of a source. */
export class DataStreamSource<T> extends SingleOutputStreamOperator<T> {
  readonly #spec: SourceSpec<T>;

  /** @internal */
  constructor(context: StreamContext, node: Node, spec: SourceSpec<T>) {
    super(context, node);
    this.#spec = spec;
  }

  override setParallelism(parallelism: number): this {
    const { parallel, name } = this.#spec.source;
    if (parallel || parallelism === 1) return super.setParallelism(parallelism);
    throw new ConfigurationError(
      `The source "${name}" has one subtask. To spread its records, add rebalance() after it.`,
    );
  }

  /** Counts input that cannot be decoded and sends it to a side output. Otherwise such input fails the job. */
  sideOutputRejected(tag: OutputTag<RejectedRecord>): this {
    this.#spec.rejectedTag = tag;
    return this;
  }

  /** @internal The source warns of what it rejects by itself, so that is only counted. */
  skipReportedRejects(): void {
    this.#spec.reportsRejected = true;
  }
}
