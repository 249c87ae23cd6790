import type { WindowCounts } from '../job/total.js';
import { digits } from '../report/text.js';
import type { StoreStatus } from './api.js';

const spell = (counts: WindowCounts | undefined): string =>
  counts ? `${digits(counts.pv)} PV / ${digits(counts.uv)} UV` : 'nothing';

/** With no job to ask, each window's totals are those that most stores hold; of a tie, the highest. */
export function consensus<W extends WindowCounts>(stores: readonly (readonly W[])[]): W[] {
  const candidates = new Map<string, W[]>();
  for (const counts of stores.flat()) candidates.set(counts.window, [...(candidates.get(counts.window) ?? []), counts]);
  return Array.from(candidates.values(), (all) => {
    const votes = ({ pv, uv }: WindowCounts): number =>
      all.filter((other) => other.pv === pv && other.uv === uv).length;
    return all.toSorted((a, b) => votes(b) - votes(a) || b.pv - a.pv)[0];
  });
}

export interface Expected extends WindowCounts {
  /** The job has closed it, so its totals cannot change. */
  readonly final?: boolean | null;
  /** A later window has begun, so a store that has other totals is not merely a write behind. */
  readonly isOld?: boolean;
}

export interface Comparison {
  readonly expected: readonly Expected[];
  readonly stored: readonly WindowCounts[];
  /** When the read of `stored` began. */
  readonly readAt: number;
  readonly now: number;
  /** How long a write may take to show. */
  readonly graceMs: number;
}

/**
 * Judges one store over successive reads. On live traffic a store is nearly always a write behind, so it differs only
 * once a wrong total has stood unchanged for longer than a write may take.
 */
export class Agreement {
  #suspects = new Map<string, { readonly found: string; readonly since: number }>();
  /** It has been seen to be right, or to move. Until then, nothing says that a write is on its way. */
  #keepsUp = false;
  /** The closed windows that it has been seen to hold rightly. No write can be on its way to them. */
  #settled = new Set<string>();

  judge({ expected, stored, readAt, now, graceMs }: Comparison): Pick<StoreStatus, 'state' | 'problem'> {
    const held = new Map(stored.map((counts) => [counts.window, counts]));
    const before = this.#suspects;
    const problems: string[] = [];
    const settledBefore = this.#settled;
    let isOldInDoubt = false;
    this.#suspects = new Map();
    this.#settled = new Set();
    for (const wanted of expected) {
      const counts = held.get(wanted.window);
      const isEqual = counts?.pv === wanted.pv && counts.uv === wanted.uv;
      const wasSettled = wanted.final === true && settledBefore.has(wanted.window);
      if (wasSettled || (isEqual && wanted.final)) this.#settled.add(wanted.window);
      if (isEqual) continue;
      const found = spell(counts);
      const known = before.get(wanted.window);
      const since = known?.found === found ? known.since : now;
      if (known && known.found !== found) this.#keepsUp = true;
      this.#suspects.set(wanted.window, { found, since });
      isOldInDoubt ||= Boolean(wanted.final || wanted.isOld);
      if (wasSettled || readAt - since > graceMs)
        problems.push(`For ${wanted.window} it has ${found}, not ${spell(wanted)}.`);
    }
    if (this.#suspects.size === 0) {
      this.#keepsUp ||= expected.length > 0;
      return { state: 'ok', problem: null };
    }
    if (problems.length === 0) return { state: this.#keepsUp && !isOldInDoubt ? 'writing' : 'checking', problem: null };
    const more = problems.length > 1 ? ` ${digits(problems.length)} windows differ.` : '';
    return { state: 'differs', problem: problems[0] + more };
  }
}
