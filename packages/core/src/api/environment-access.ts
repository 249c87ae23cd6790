import type { Clock } from '../base/clock.js';
import type { Node } from '../graph/job-graph.js';
import type { Signature } from '../graph/signature.js';
import type { DataStreamSink } from './data-stream-sink.js';
import type { StreamExecutionEnvironment } from './environment.js';
import type { DataStreamSource, SingleOutputStreamOperator } from './operator-stream.js';

export function clockOf(env: StreamExecutionEnvironment): Clock {
  return env.context.settings.clock;
}

/** Whether workers can build the environment's jobs by running the program's own module. */
export function hasModule(env: StreamExecutionEnvironment): boolean {
  return env.module !== undefined;
}

/** Makes a sink run once, in the program that launches the job, as `print()` does. */
export function keepLocal(sink: DataStreamSink): void {
  sink.keepLocal();
}

/** Removes again what `build` adds to the graph. A job that it starts keeps a copy, and later jobs do not run it. */
export function buildForOneJob<R>(env: StreamExecutionEnvironment, build: () => R): R {
  const count = env.nodes.length;
  try {
    return build();
  } finally {
    env.nodes.length = count;
  }
}

/** Has a source's rejected records counted and skipped. The source must warn of them itself. */
export function skipReportedRejects(source: DataStreamSource<unknown>): void {
  source.skipReportedRejects();
}

/** Says how an operator runs, or that default uids are derived as if it were not there. */
export function described<T>(
  operator: SingleOutputStreamOperator<T>,
  traits: Pick<Node, 'way' | 'isTransparent' | 'signature'>,
): SingleOutputStreamOperator<T> {
  return operator.describe(traits);
}

export function operatorCount(env: StreamExecutionEnvironment): number {
  return env.nodes.length;
}

const generated = new WeakSet<Node>();

/**
 * Gives a function that makes the operators that `describeOperatorsSince` would now describe run as one subtask, and
 * fire without a pause. No timer further on can then fire between two results of one window.
 */
export function singleSubtaskSince(env: StreamExecutionEnvironment, count: number): () => void {
  const nodes = env.nodes.slice(count).filter((node) => !generated.has(node));
  return () => {
    for (const node of nodes.splice(0)) {
      const { create } = node;
      const unpaused: Node['create'] = (context) => create({ ...context, mayPause: false });
      Object.assign(node, { parallelism: 1, create: unpaused });
    }
  };
}

/**
 * For operators that SQL has generated since the job had `count`, but for those of an earlier call: replaces their
 * signatures, and keeps their code out of their identity. Gives the ways in which they run.
 */
export function describeOperatorsSince(
  env: StreamExecutionEnvironment,
  count: number,
  sign: (own: Signature) => Signature,
  lateAdvice: string,
): string[] {
  const nodes = env.nodes.slice(count).filter((node) => !generated.has(node));
  for (const node of nodes) {
    generated.add(node);
    Object.assign(node, { signature: node.signature && sign(node.signature), code: [], lateAdvice });
  }
  return nodes.flatMap(({ way }) => way ?? []);
}
