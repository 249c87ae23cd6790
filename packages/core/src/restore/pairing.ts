import { groupBy } from '../base/group-by.js';
import type { StoredSignature } from '../checkpoint/snapshot.js';

/** An operator of the checkpoint, or of the job. */
export interface Sibling {
  readonly stored: StoredSignature;
}

export interface Pairing<Old, New> {
  readonly pairs: [Old, New][];
  /** Left over. If both lists have operators, it cannot be told which of them belong together. */
  readonly olds: readonly Old[];
  readonly news: readonly New[];
}

interface Clue {
  /** Undefined is no evidence. */
  read(signature: StoredSignature): string | undefined;
  /** It changes with edits elsewhere in the job, so losing it casts no doubt on the operators' order. */
  readonly isWeak?: boolean;
}

const meaningOf = ({ fixed, accumulators }: StoredSignature): string => JSON.stringify([fixed, accumulators]);

/** The strongest first. */
const CLUES: readonly Clue[] = [
  { read: ({ place }) => place.givenName },
  { read: (it) => JSON.stringify([meaningOf(it), it.noted, it.place.code, it.place.target]) },
  { read: ({ place }) => place.code },
  { read: ({ place }) => place.target },
  { read: meaningOf },
  { read: ({ place }) => place.readers, isWeak: true },
];

/**
 * Pairs the operators without a uid that have one kind and follow the same stateful operators. Each clue pairs those
 * that agree in it, and leaves the rest to the next. Operators that nothing has ever told apart keep their order.
 */
export function pairSiblings<Old extends Sibling, New extends Sibling>(
  olds: readonly Old[],
  news: readonly New[],
  clues = CLUES,
  keepsOrder = true,
): Pairing<Old, New> {
  if (olds.length === 0 || news.length === 0) return { pairs: [], olds, news };
  if (clues.length === 0 || (olds.length === 1 && news.length === 1)) {
    const isCertain = olds.length === news.length && (keepsOrder || olds.length === 1);
    return isCertain ? { pairs: olds.map((old, i) => [old, news[i]]), olds: [], news: [] } : { pairs: [], olds, news };
  }
  const [clue, ...weaker] = clues;
  const read = ({ stored }: Sibling): string | undefined => clue.read(stored);
  const candidates = groupBy(news, read);
  const pairs = [...groupBy(olds, read)].flatMap(([value, agreeing]) =>
    value === undefined ? [] : pairSiblings(agreeing, candidates.get(value) ?? [], weaker, keepsOrder).pairs,
  );
  const oldsLeft = olds.filter((it) => !pairs.some(([old]) => old === it));
  const newsLeft = news.filter((it) => !pairs.some(([, paired]) => paired === it));
  const wereAlike = clue.isWeak || new Set(oldsLeft.map(read)).size <= 1;
  const rest = pairSiblings(oldsLeft, newsLeft, weaker, keepsOrder && wereAlike);
  return { ...rest, pairs: [...pairs, ...rest.pairs] };
}
