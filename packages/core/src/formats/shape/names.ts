import { show } from '../../base/errors.js';
import { nearest } from '../../base/options.js';
import { ambiguous, unrecognised } from '../errors.js';
import type { FieldSpec } from './field.js';

/** A name without what differs between `userId`, `user_id` and `User ID`. */
export function fold(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_@-]/g, '');
}

/** A name in the input that a field answers to. */
export interface NameMatch {
  /** The group that the name is in; lower is likelier. */
  readonly rank: number;
  readonly folded: string;
  readonly isExact: boolean;
}

/** The names that one field answers to. */
export class FieldNames {
  readonly field: string;
  readonly #hint: string;
  readonly #groups: readonly (readonly (string | number)[])[];
  readonly #candidates: readonly { rank: number; name: string; folded: string }[];
  readonly #isLoose: boolean;

  /** A field's own name must be spelled exactly unless `loose`. Groups after `lastRank` are left out. */
  constructor(field: string, spec: FieldSpec, loose: boolean, lastRank = Infinity) {
    this.field = field;
    this.#hint = spec.hint ?? 'Say which it is with from() in the shape.';
    this.#isLoose = loose || spec.names !== undefined;
    this.#groups = (spec.names ?? [[field]]).slice(0, lastRank + 1);
    this.#candidates = this.#groups.flatMap((group, rank) =>
      group.flatMap((name) => (typeof name === 'string' ? [{ rank, name, folded: fold(name) }] : [])),
    );
  }

  get hasAlternatives(): boolean {
    return this.#groups.flat().length > 1;
  }

  match(name: string): NameMatch | undefined {
    const folded = fold(name);
    const found = this.#candidates.filter((it) => it.name === name || (this.#isLoose && it.folded === folded));
    if (found.length === 0) return undefined;
    const { rank } = found[0];
    return { rank, folded, isExact: found.some((it) => it.rank === rank && it.name === name) };
  }

  /** The rank of a column number from 1, if the field answers to it. */
  matchColumn(column: number): NameMatch | undefined {
    const rank = this.#groups.findIndex((group) => group.includes(column));
    return rank < 0 ? undefined : { rank, folded: String(column), isExact: true };
  }

  /** Whether one of the names is a path that leads through `name`. */
  leadsThrough(name: string): boolean {
    const prefix = `${fold(name)}.`;
    return this.#isLoose && this.#candidates.some((it) => it.folded.startsWith(prefix));
  }

  ambiguity(first: string, second: string): Error {
    return ambiguous(`Both ${first} and ${second} could be the field "${this.field}". ${this.#hint}`);
  }

  notFound(present: readonly string[]): Error {
    const wanted = this.#groups.flat().map((name) => (typeof name === 'number' ? `column ${name}` : name));
    const guess = wanted.length === 1 ? nearest(wanted[0], present.slice(0, 200)) : undefined;
    const listed = present.slice(0, 20).map((name) => show(name.slice(0, 40)));
    return unrecognised(
      `The field "${this.field}" was not found: it was looked for as ${wanted.slice(0, 10).join(', ')}${wanted.length > 10 ? ' and more' : ''}, and the input has ` +
        `${listed.join(', ') || 'no fields'}${present.length > 20 ? ' and more' : ''}. ` +
        `${guess ? `Did you mean ${show(guess)}? ` : ''}${this.#hint}`,
    );
  }
}

/** The likeliest of several matches: those of the best rank, where an exact spelling beats a loose one of that name. */
export function likeliest<M extends { readonly match: NameMatch }>(found: readonly M[]): readonly M[] {
  if (found.length < 2) return found;
  const rank = found.reduce((best, it) => Math.min(best, it.match.rank), Infinity);
  const best = found.filter((it) => it.match.rank === rank);
  const exact = new Set(best.filter((it) => it.match.isExact).map((it) => it.match.folded));
  return best.filter((it) => it.match.isExact || !exact.has(it.match.folded));
}
