import { createHash } from 'node:crypto';
import { ConfigurationError } from '../base/errors.js';
import type { Sections, StoredState } from '../checkpoint/snapshot.js';
import type { KeySelector } from '../operators/function-operator.js';
import type { Operator, OperatorContext } from '../operators/operator.js';
import type { Signature } from './signature.js';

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

/** The restored state of an operator, and of its helpers by their roles. */
export interface SharedState {
  readonly own: Sections | undefined;
  readonly helpers: Readonly<Record<string, Sections | undefined>>;
}

/** Moves state between an operator and its helpers. Undefined leaves it as it is. Format 1 does not list its `states`. */
export type Rearrange = (stored: SharedState, states: readonly StoredState[] | undefined) => SharedState | undefined;

export interface Node {
  /** What the operator does, such as `map`. Default ids derive from it, so it is part of the stored format. */
  readonly kind: string;
  name: string;
  /** The name that it has unless the user gives another. */
  defaultName?: string;
  uid?: string;
  /** Set if it may hold state. */
  signature?: Signature;
  /** What the user gave to `version()`. */
  version?: number;
  /** The user's functions, whose source tells it from siblings that have no uid either. */
  code?: readonly unknown[];
  readonly rearrange?: Rearrange;
  /** How to keep the records that it drops as late, if not as in a DataStream job. */
  lateAdvice?: string;
  /** The most subtasks that it has. The default depends on its input. */
  parallelism?: number;
  /** It runs once, in the program that launched the job. */
  isLocal?: boolean;
  /** For each input, the edges that are united in it. A source has no input. */
  readonly inputs: readonly (readonly Edge[])[];
  /** Called for every subtask, at every start. */
  readonly create: (context: OperatorContext) => Operator<never>;
  /** Default uids are derived as if its readers read its input, so that it can be added without changing them. */
  isTransparent?: boolean;
  /** How it runs, where there are several ways. */
  way?: string;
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
function derivedUid(node: Node, uids: ReadonlyMap<Node, string>, isTaken: (uid: string) => boolean): string {
  const feeders = (edge: Edge): unknown[] =>
    edge.from.isTransparent ? edge.from.inputs[0].flatMap(feeders) : [[uids.get(edge.from), edge.tag]];
  const inputs = node.inputs.map((edges) => edges.flatMap(feeders));
  // A transparent node must not take the number of a sibling that is not.
  for (let sibling = node.isTransparent ? -1 : 0; ; sibling += node.isTransparent ? -1 : 1) {
    const hash = createHash('sha256')
      .update(JSON.stringify([inputs, sibling]))
      .digest('hex');
    const uid = `${node.kind}-${hash.slice(0, 10)}`;
    if (!isTaken(uid)) return uid;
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
  // A user may give an operator the default uid that it had before a sibling took its place.
  const given = new Set(nodes.flatMap(({ uid }) => uid ?? []));
  return nodes.map((node) => {
    const { owner = node, role } = owners.get(node) ?? {};
    const uid =
      owner.uid === undefined
        ? derivedUid(node, uids, (it) => takenUids.has(it) || given.has(it))
        : role
          ? `${owner.uid}/${role}`
          : owner.uid;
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
