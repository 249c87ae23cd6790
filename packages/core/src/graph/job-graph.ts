import { createHash } from 'node:crypto';
import { ConfigurationError } from '../base/errors.js';
import type { KeySelector } from '../operators/function-operator.js';
import type { Operator, OperatorContext } from '../operators/operator.js';

/** Which subtask of the receiver gets a record. Anything but `forward` is a shuffle. */
export type Partitioning =
  | { readonly kind: 'forward' | 'broadcast' | 'rebalance' }
  | { readonly kind: 'hash'; readonly keyOf: KeySelector }
  /** The sender has already divided its records among the receiver's subtasks. */
  | { readonly kind: 'direct'; readonly subtaskOf: (record: never) => number };

export const FORWARD: Partitioning = { kind: 'forward' };

export interface Edge {
  readonly from: Node;
  /** The side output that the edge reads, if not the main one. */
  readonly tag?: string;
  readonly partitioning: Partitioning;
}

export interface Node {
  /** What the operator does, such as `map`. Default ids derive from it, so it is part of the stored format. */
  readonly kind: string;
  name: string;
  uid?: string;
  /** The most subtasks that it has. The default depends on its input. */
  parallelism?: number;
  /** It runs once, in the program that launched the job. */
  isLocal?: boolean;
  /** For each input, the edges that are united in it. A source has no input. */
  readonly inputs: readonly (readonly Edge[])[];
  /** Called for every subtask, at every start. */
  readonly create: (context: OperatorContext) => Operator<never>;
  /** An operator that works for this one, and takes its name and id from it with a suffix. */
  readonly helpers?: Readonly<Record<string, Node>>;
}

/** A node with the id and the name that it has in this job. Both are unique. */
export interface PlannedNode {
  readonly node: Node;
  readonly uid: string;
  readonly name: string;
}

/** Depends on what feeds the node and on nothing else, so adding a branch or renaming an operator keeps every id. */
function derivedUid(node: Node, uids: ReadonlyMap<Node, string>, taken: ReadonlySet<string>): string {
  const inputs = node.inputs.map((edges) => edges.map((edge) => [uids.get(edge.from), edge.tag]));
  for (let sibling = 0; ; sibling++) {
    const hash = createHash('sha256')
      .update(JSON.stringify([inputs, sibling]))
      .digest('hex');
    const uid = `${node.kind}-${hash.slice(0, 10)}`;
    if (!taken.has(uid)) return uid;
  }
}

/** For each helper, the node that it works for. */
export function ownersOf(nodes: readonly Node[]): Map<Node, { readonly owner: Node; readonly role: string }> {
  return new Map(
    nodes.flatMap((owner) => Object.entries(owner.helpers ?? {}).map(([role, node]) => [node, { owner, role }])),
  );
}

/** Gives each node its id and name. Nodes come after those that feed them. */
export function identify(nodes: readonly Node[]): PlannedNode[] {
  const owners = ownersOf(nodes);
  const uids = new Map<Node, string>();
  const [takenUids, takenNames] = [new Set<string>(), new Set<string>()];
  return nodes.map((node) => {
    const { owner = node, role } = owners.get(node) ?? {};
    const uid = owner.uid === undefined ? derivedUid(node, uids, takenUids) : role ? `${owner.uid}/${role}` : owner.uid;
    if (takenUids.has(uid)) throw new ConfigurationError(`Two operators have the uid "${uid}". Give each its own.`);
    const wanted = role ? `${owner.name} (${role})` : node.name;
    let name = wanted;
    for (let n = 2; takenNames.has(name); n++) name = `${wanted} ${n}`;
    uids.set(node, uid);
    takenUids.add(uid);
    takenNames.add(name);
    return { node, uid, name };
  });
}
