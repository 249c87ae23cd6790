import { ConfigurationError, show } from '../base/errors.js';
import { checkInteger } from '../base/options.js';
import type { Node } from '../graph/job-graph.js';
import { checkParallelism } from '../runtime/job-settings.js';

export function checkLabel(label: string, method: string): string {
  if (typeof label === 'string' && label) return label;
  throw new ConfigurationError(`${method}() takes some text, but got ${show(label)}.`);
}

/** A sink in the job's graph. */
export class DataStreamSink {
  readonly #node: Node;

  /** @internal */
  constructor(node: Node) {
    this.#node = node;
  }

  /** The name in errors and metrics. */
  name(name: string): this {
    this.#node.name = checkLabel(name, 'name');
    return this;
  }

  /** The id of its state in checkpoints. Set it if the job may change around the sink. */
  uid(uid: string): this {
    this.#node.uid = checkLabel(uid, 'uid');
    return this;
  }

  /**
   * The version of what its state means. Raise it when pending writes or other state of the earlier job must not reach
   * the changed sink. A restore then refuses them. Default 1.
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

  /** @internal */
  keepLocal(): void {
    this.#node.isLocal = true;
  }
}
