import type { AggregateFunction } from '../base/aggregate-function.js';
import { checkChoice, checkInteger, checkOptionNames } from '../base/options.js';
import { insertAt, type Position, removeAt, type SortedChunks, START, seek, takeWhile } from '../base/sorted-chunks.js';
import { checkFunction } from '../functions/bind-function.js';
import { type Key, type KeyId, keyIdOf } from '../keys/key.js';
import type { TimeWindow } from '../time/window.js';
import { refuseValue } from './built-in-aggregate.js';

/** What records are ranked by. All the scores of one stream must compare with each other. */
export type Score = number | bigint | string;

export interface TopNOptions<T> {
  /** Whether the highest or the lowest scores are the best. Default `'desc'`: the highest. */
  readonly order?: 'desc' | 'asc';
  /**
   * For records that update earlier ones, such as running totals: a record replaces the one with the same id. The
   * latest record of every id is then kept, because one that falls in rank makes room for another.
   */
  readonly idOf?: (record: T) => Key;
}

/** The best records of a key, the best first. Of equal scores, the earlier record comes first. */
export interface TopN<K, T> {
  readonly key: K;
  readonly top: readonly T[];
}

/** The best records of a key in a window. */
export interface WindowTopN<K, T> extends TopN<K, T> {
  readonly window: TimeWindow;
}

interface Ranked<T> {
  readonly score: Score;
  readonly arrival: number;
  readonly record: T;
}

/** Plain data, as it lives in state. */
export interface Ranking<T> {
  readonly chunks: SortedChunks<Ranked<T>>;
  readonly byId: Map<KeyId, Omit<Ranked<T>, 'record'>> | null;
  size: number;
  arrivals: number;
}

/** Keeps the best records. Each costs logarithmic time. */
export class TopNAggregate<T> implements AggregateFunction<T, Ranking<T>, T[]> {
  /** For a signature. */
  readonly description: string;
  readonly #count: number;
  readonly #scoreOf: (record: T) => Score;
  readonly #idOf: ((record: T) => Key) | undefined;
  readonly #isDescending: boolean;

  constructor(count: number, scoreOf: (record: T) => Score, options: TopNOptions<T> = {}) {
    checkOptionNames('topN()', options, ['order', 'idOf']);
    const order = checkChoice('topN(): order', options.order ?? 'desc', ['desc', 'asc']);
    this.#count = checkInteger('The count of topN()', count);
    this.#scoreOf = checkFunction(scoreOf, 'topN()');
    this.#idOf = options.idOf && checkFunction(options.idOf, 'topN(): idOf');
    this.#isDescending = order === 'desc';
    this.description = `top ${count}, ${order}${options.idOf ? ', by id' : ''}`;
  }

  createAccumulator(): Ranking<T> {
    return { chunks: [], byId: this.#idOf ? new Map() : null, size: 0, arrivals: 0 };
  }

  add(record: T, ranking: Ranking<T>): Ranking<T> {
    this.offer(record, ranking);
    return ranking;
  }

  /** Adds a record, and tells whether the best have changed. */
  offer(record: T, ranking: Ranking<T>): boolean {
    const score = this.#scoreOf(record);
    if (!(typeof score === 'number' ? !Number.isNaN(score) : typeof score === 'bigint' || typeof score === 'string')) {
      refuseValue('topN()', 'scores that are numbers, bigints or strings', score, 'Filter such records out first.');
    }
    const { chunks, byId } = ranking;
    const arrival = ranking.arrivals++;
    let hasChanged = false;
    if (byId && this.#idOf) {
      const id = keyIdOf(this.#idOf(record));
      const earlier = byId.get(id);
      byId.set(id, { score, arrival });
      if (earlier) {
        const place = this.#placeOf(chunks, earlier.score, earlier.arrival);
        hasChanged = this.#isAmongBest(chunks, place);
        removeAt(chunks, place);
        ranking.size--;
      }
    }
    const place = this.#placeOf(chunks, score, arrival);
    const isAmongBest = this.#isAmongBest(chunks, place);
    if (!isAmongBest && !byId) return false;
    insertAt(chunks, place, { score, arrival, record });
    if (byId || ranking.size < this.#count) ranking.size++;
    else removeAt(chunks, { chunk: chunks.length - 1, index: chunks[chunks.length - 1].length - 1 });
    return hasChanged || isAmongBest;
  }

  getResult({ chunks }: Ranking<T>): T[] {
    return takeWhile(chunks, START, (_, taken) => taken < this.#count).map(({ record }) => record);
  }

  merge(a: Ranking<T>, b: Ranking<T>): Ranking<T> {
    for (const { record } of b.chunks.flat()) this.offer(record, a);
    return a;
  }

  #placeOf(chunks: SortedChunks<Ranked<T>>, score: Score, arrival: number): Position {
    const isDescending = this.#isDescending;
    return seek(chunks, (other) =>
      other.score > score ? isDescending : other.score < score ? !isDescending : other.arrival < arrival,
    );
  }

  #isAmongBest(chunks: SortedChunks<Ranked<T>>, { chunk, index }: Position): boolean {
    let before = index;
    for (let i = 0; i < chunk && before < this.#count; i++) before += chunks[i].length;
    return before < this.#count;
  }
}
