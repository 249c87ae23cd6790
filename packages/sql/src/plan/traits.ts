import { columnBehind, equalitiesOf } from './equalities.js';
import { range } from './fields.js';
import { type AggregateNode, inputsOf, isOverByValue, type JoinNode, type PlanNode, type RankNode } from './nodes.js';

type Keys = readonly (readonly number[])[];

export interface Traits {
  /** Whether it may change or delete a row that it has given. */
  readonly updating: boolean;
  /** Sets of columns that no two rows share at any moment, and whose changes stay in order at any parallelism. */
  readonly keys: Keys;
}

const MOST_KEYS = 8;
const known = new WeakMap<PlanNode, Traits>();

export function covers(columns: readonly (number | undefined)[], key: readonly number[]): boolean {
  return key.every((column) => columns.includes(column));
}

/** The keys whose columns are all among `sources`, by their positions there. */
function carried(keys: Keys, sources: readonly (number | undefined)[]): Keys {
  return keys.filter((key) => covers(sources, key)).map((key) => key.map((column) => sources.indexOf(column)));
}

/** A shuffle by other columns can let a key's changes overtake each other. */
function keysAfterShuffle(node: PlanNode, by: readonly (number | undefined)[]): Keys {
  const { updating, keys } = traitsOf(node);
  return updating ? keys.filter((key) => by.every((column) => column !== undefined && key.includes(column))) : keys;
}

function aggregateTraits({ input, keys, sets, calls, windowEnd }: AggregateNode): Traits {
  const updating = windowEnd === undefined && (calls.length > 0 || traitsOf(input).updating);
  return { updating, keys: [range(keys.length + (sets.length > 1 ? 1 : 0))] };
}

function rankTraits({ input, partition, first, last, numbered, strategy }: RankNode): Traits {
  const updating = strategy === 'top' || strategy === 'keep-last';
  if (first === last) return { updating, keys: [partition] };
  if (numbered) return { updating, keys: [[...partition, input.fields.length]] };
  return { updating, keys: keysAfterShuffle(input, partition) };
}

function joinTraits({ type, left, right, conditions, strategy }: JoinNode): Traits {
  const [first, second] = [traitsOf(left), traitsOf(right)];
  const pairs = equalitiesOf(conditions);
  const [leftBy, rightBy] = [pairs.map((it) => columnBehind(it.left)), pairs.map((it) => columnBehind(it.right))];
  const matchesOne = second.keys.some((key) => covers(rightBy, key));
  if (strategy.kind === 'lookup') return { updating: first.updating, keys: matchesOne ? first.keys : [] };
  const leftKeys = keysAfterShuffle(left, leftBy);
  if (strategy.kind === 'temporal') return { updating: first.updating, keys: leftKeys };
  const onlyGrows = (type === 'inner' || type === 'semi') && !first.updating && !second.updating;
  const updating = strategy.kind === 'regular' && !onlyGrows;
  if (type === 'full') return { updating, keys: [] };
  if (type !== 'inner' && type !== 'left' && type !== 'right') return { updating, keys: leftKeys };
  const rightKeys = keysAfterShuffle(right, rightBy).map((key) => key.map((column) => column + left.fields.length));
  const keys = [
    ...(matchesOne && type !== 'right' ? leftKeys : []),
    ...(first.keys.some((key) => covers(leftBy, key)) && type !== 'left' ? rightKeys : []),
    ...leftKeys.flatMap((key) => rightKeys.map((other) => [...key, ...other])),
  ];
  return { updating, keys: keys.slice(0, MOST_KEYS) };
}

function derive(node: PlanNode): Traits {
  switch (node.kind) {
    case 'scan': {
      const { primaryKey } = node.table;
      return {
        updating: node.upserts || node.retracts === true,
        keys: primaryKey.length > 0 ? carried([primaryKey], node.columns) : [],
      };
    }
    case 'project': {
      const { updating, keys } = traitsOf(node.input);
      return { updating, keys: carried(keys, node.exprs.map(columnBehind)) };
    }
    case 'over':
      if (!isOverByValue(node)) return traitsOf(node.input);
      return { updating: true, keys: keysAfterShuffle(node.input, node.partition) };
    case 'filter':
    case 'sort':
      return traitsOf(node.input);
    case 'aggregate':
      return aggregateTraits(node);
    case 'rank':
      return rankTraits(node);
    case 'join':
      return joinTraits(node);
    default:
      return { updating: inputsOf(node).some(isUpdating), keys: [] };
  }
}

export function traitsOf(node: PlanNode): Traits {
  const traits = known.get(node) ?? derive(node);
  known.set(node, traits);
  return traits;
}

export function isUpdating(node: PlanNode): boolean {
  return traitsOf(node).updating;
}
