import type { RestoredState } from '../checkpoint/snapshot.js';
import { identify } from '../graph/job-graph.js';
import type { StatefulOperator } from './identity.js';
import { siblingsOf } from './matching.js';
import type { Transfer } from './restore-plan.js';
import type { JobIdentity } from './signing.js';

export interface UnsignedPair {
  readonly transfer: Transfer;
  /** A sibling that has the name which the state was stored under. */
  readonly rival: StatefulOperator | undefined;
  readonly warnings: readonly string[];
}

/** The roles of the helpers that format 1 kept state for. */
const ROLES = ['split', 'shard', 'route', 'combine'];

/** Format 1 has no signatures, so an operator takes the state of its own uid. Only names can show that it is another's. */
export function pairUnsigned(
  { operators }: RestoredState,
  operator: StatefulOperator,
  identity: JobIdentity,
): UnsignedPair | undefined {
  const { node, uid } = operator;
  const own = operators.get(uid);
  const helpers = Object.fromEntries(
    node.uid === undefined
      ? identify(identity.nodes).flatMap((it) =>
          ROLES.filter((role) => node.helpers?.[role] === it.node).map((role) => [role, it.uid]),
        )
      : ROLES.map((role) => [role, `${uid}/${role}`]),
  );
  if (own?.signature || ![uid, ...Object.values(helpers)].some((each) => operators.has(each as string)))
    return undefined;

  const others = siblingsOf(operator, identity.operators).filter((sibling) => sibling !== operator);
  const rival = others.find(({ name }) => name === own?.name);
  const isInDoubt = operator.signature.target !== undefined && others.some((sibling) => !operators.has(sibling.uid));
  const warning =
    'it has no uid, and a checkpoint of format 1 cannot show whether a sibling was added before it. It takes the ' +
    'pending writes of its position';
  return { transfer: { from: uid, to: operator, helpers }, rival, warnings: isInDoubt ? [warning] : [] };
}
