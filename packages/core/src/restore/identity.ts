import { createHash } from 'node:crypto';
import type { StoredSignature } from '../checkpoint/snapshot.js';
import { type Edge, identify, type Node, type PlannedNode } from '../graph/job-graph.js';
import type { Signature } from '../graph/signature.js';

/** An operator of the job that may hold state. */
export interface StatefulOperator extends PlannedNode {
  readonly signature: Signature;
  /** As a checkpoint keeps it, without the states that the running operator adds. */
  readonly stored: StoredSignature;
}

const digest = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);

/** A function's source, or that of an object's methods, without what formatting can change. */
function sourceOf(code: unknown): string {
  if (typeof code === 'function') {
    const text = Function.prototype.toString.call(code).replace(/\/\*[\s\S]*?\*\/|(?<!:)\/\/.*/g, '');
    return text.match(/[\p{L}\p{N}_$]+|[-+*/%<>=!&|?]/gu)?.join(' ') ?? '';
  }
  if (typeof code !== 'object' || code === null) return '';
  if (code.constructor !== Object) return sourceOf(code.constructor);
  const methods = Object.values(Object.getOwnPropertyDescriptors(code)).map(({ value }) => value);
  return methods
    .filter((value) => typeof value === 'function')
    .map(sourceOf)
    .join(';');
}

function memoised<R>(compute: (node: Node) => R): (node: Node) => R {
  const known = new Map<Node, R>();
  return (node) => {
    if (!known.has(node)) known.set(node, compute(node));
    return known.get(node) as R;
  };
}

const isLandmark = ({ signature }: Node): boolean => signature !== undefined && !signature.passesThrough;

/** The job's operators that may hold state, each after those that feed it. */
export function statefulOperators(nodes: readonly Node[]): StatefulOperator[] {
  const planned = identify(nodes);
  const uids = new Map(planned.map(({ node, uid }) => [node, uid]));
  const helpers = new Map(nodes.flatMap((owner) => Object.values(owner.helpers ?? {}).map((it) => [it, owner])));
  /** The edges into an operator, or into its first helper. */
  const inputsOf = (node: Node): Node['inputs'] => (Object.values(node.helpers ?? {})[0] ?? node).inputs;
  const senderOf = ({ from }: Edge): Node => helpers.get(from) ?? from;

  const landmarksOf = (edges: readonly Edge[]): string[] => [
    ...new Set(
      edges.flatMap((edge) =>
        isLandmark(senderOf(edge)) ? [uids.get(senderOf(edge)) as string] : above(senderOf(edge)),
      ),
    ),
  ];
  const above = memoised((node): string[] => landmarksOf(inputsOf(node).flat()));

  const ownCode = (node: Node): string[] => (node.code ?? []).map(sourceOf);
  const codeOf = memoised((node): string => {
    const steps = inputsOf(node).map((edges) =>
      edges.map((edge) => [edge.tag, isLandmark(senderOf(edge)) ? '' : codeOf(senderOf(edge))]),
    );
    return digest([ownCode(node), steps]);
  });
  const readersOf = memoised((node): string => {
    const readers = nodes.flatMap((reader) =>
      reader.inputs.flatMap((edges, input) =>
        edges.some(({ from }) => from === node)
          ? digest([input, reader.signature?.fixed, ownCode(reader), readersOf(reader)])
          : [],
      ),
    );
    return digest(readers.sort());
  });

  return planned.flatMap((operator, index): StatefulOperator[] => {
    const { node } = operator;
    const { signature } = node;
    if (!signature) return [];
    const { kind, fixed = {}, noted = {}, accumulators = {}, target } = signature;
    const stored: StoredSignature = {
      kind,
      version: node.version ?? 1,
      fixed,
      noted,
      accumulators: Object.fromEntries(
        Object.entries(accumulators).map(([name, it]) => [name, { kind: it.kind, version: it.version ?? 1 }]),
      ),
      states: [],
      helpers: Object.fromEntries(
        Object.entries(node.helpers ?? {}).map(([role, it]) => [role, uids.get(it) as string]),
      ),
      place: {
        hasUid: node.uid !== undefined,
        index,
        after: inputsOf(node).map(landmarksOf),
        givenName: node.name === node.defaultName ? undefined : node.name,
        code: signature.isComplete ? undefined : codeOf(node),
        target: target === undefined ? undefined : digest(target),
        readers: readersOf(node),
      },
    };
    return [{ ...operator, signature, stored }];
  });
}
