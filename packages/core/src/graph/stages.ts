import { type Edge, identify, type Node, ownersOf, type Partitioning, type PlannedNode } from './job-graph.js';

/** Operators that run together with no shuffle between them. The first is the only one that is fed from outside. */
export interface StagePlan {
  readonly index: number;
  readonly nodes: readonly PlannedNode[];
  readonly parallelism: number;
  /** It runs in the program that launched the job, wherever the others run. */
  readonly isLocal: boolean;
}

/** An edge between two stages. Each pair of subtasks that it links is a channel. */
export interface Exchange {
  readonly id: number;
  readonly from: StagePlan;
  readonly to: StagePlan;
  /** Which input of the receiving operator it feeds. */
  readonly input: number;
  readonly edge: Edge;
  readonly kind: Partitioning['kind'];
}

export interface JobPlan {
  /** Each comes after those that feed it. */
  readonly stages: readonly StagePlan[];
  readonly exchanges: readonly Exchange[];
}

/** Only a shuffle spreads a stream, so that the order of what one subtask reads holds at every parallelism. */
function inheritedParallelism(node: Node, jobParallelism: number, stageOf: ReadonlyMap<Node, StagePlan>): number {
  const edges = node.inputs.flat().filter(({ partitioning }) => partitioning.kind !== 'broadcast');
  if (edges.length === 0 || edges.some(({ partitioning }) => partitioning.kind !== 'forward')) return jobParallelism;
  return Math.max(...edges.map(({ from }) => (stageOf.get(from) as StagePlan).parallelism));
}

/**
 * Cuts a job at each shuffle, where streams meet, and where the parallelism changes. If `isRemote`, the job runs
 * elsewhere, so it is cut before the local nodes too. Its state is then kept by stage, so it is also cut wherever the
 * parallelism would change in a larger job, and rescaling moves no operator to another stage.
 */
export function planJob(nodes: readonly Node[], jobParallelism: number, { isRemote = false } = {}): JobPlan {
  const owners = ownersOf(nodes);
  const stages: StagePlan[] = [];
  const exchanges: Exchange[] = [];
  const stageOf = new Map<Node, StagePlan & { nodes: PlannedNode[] }>();
  const wantedBy = (node: Node): number | undefined =>
    node.isLocal ? 1 : (owners.get(node)?.owner ?? node).parallelism;
  for (const planned of identify(nodes)) {
    const { node } = planned;
    const edges = node.inputs.flat();
    const isLocal = isRemote && node.isLocal === true;
    const wanted = wantedBy(node);
    const inherited = inheritedParallelism(node, jobParallelism, stageOf);
    // A helper stands before its owner's shuffle. Dealing records out to it would mix the order of each key.
    const parallelism = Math.min(wanted ?? inherited, owners.has(node) ? inherited : jobParallelism);
    const before = edges.length === 1 && edges[0].partitioning.kind === 'forward' && stageOf.get(edges[0].from);
    const mayDiffer = before && isRemote && wanted !== undefined && wanted !== wantedBy(before.nodes[0].node);
    if (before && !mayDiffer && before.parallelism === parallelism && before.isLocal === isLocal) {
      before.nodes.push(planned);
      stageOf.set(node, before);
      continue;
    }
    const to = { index: stages.length, nodes: [planned], parallelism, isLocal };
    const maySpread = wanted !== undefined && !owners.has(node);
    stages.push(to);
    stageOf.set(node, to);
    node.inputs.forEach((united, input) => {
      for (const edge of united) {
        const from = stageOf.get(edge.from) as StagePlan;
        const spreads = edge.partitioning.kind === 'forward' && maySpread && from.parallelism < parallelism;
        const kind = spreads ? 'rebalance' : edge.partitioning.kind;
        exchanges.push({ id: exchanges.length, from, to, input, edge, kind });
      }
    });
  }
  return { stages, exchanges };
}

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

/** The subtasks that `sender` has a channel to. */
export function targetsOf({ kind, to }: Exchange, sender: number): number[] {
  return kind === 'forward' ? [sender % to.parallelism] : upTo(to.parallelism);
}

/** The subtasks that have a channel to `target`. */
export function sendersOf({ kind, from, to }: Exchange, target: number): number[] {
  return upTo(from.parallelism).filter((sender) => kind !== 'forward' || sender % to.parallelism === target);
}

/** The parallelism of each operator that has more than one subtask, by its uid. */
export function parallelOperators({ stages }: JobPlan): Record<string, number> {
  const parallel = stages.filter(({ parallelism }) => parallelism > 1);
  return Object.fromEntries(parallel.flatMap(({ nodes, parallelism }) => nodes.map(({ uid }) => [uid, parallelism])));
}
