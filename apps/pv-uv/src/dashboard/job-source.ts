import type { Counts, PageCounts } from '../job/total.js';
import type { Board } from '../report/board.js';
import { consensus } from './agreement.js';
import type { Firing, WindowTotals } from './api.js';
import type { JobWatch } from './job-watch.js';
import { Recent } from './recent.js';
import type { StoreSource } from './store-source.js';
import type { PageList, TotalsSource } from './totals-source.js';

const SORTED_LISTS = 20;
/** How long a viewer waits to learn whether a store has what the job has let go. */
const STORE_WAIT_MS = 1000;

/** Reads the running job's results, and turns to a store for what they lack. */
export class JobSource implements TotalsSource {
  readonly id = 'job';
  readonly #job: JobWatch;
  readonly #stores: readonly StoreSource[];
  readonly #sorted = new Recent<{ revision?: number | undefined; pages: PageCounts[] }>(SORTED_LISTS);

  constructor(job: JobWatch, stores: readonly StoreSource[]) {
    this.#job = job;
    this.#stores = stores;
  }

  /** A checkpoint of version 0.1.0 has no history, so a job that resumed also shows the windows that the stores have. */
  async windows(): Promise<readonly WindowTotals[]> {
    const { results } = this.#job;
    const stored = results?.isResumed ? consensus(await this.#storedWindows()) : [];
    const own = (results?.pages.windows() ?? []).map(({ hasAllPages, ...totals }) => totals);
    const held = new Set(own.map(({ window }) => window));
    return [...own, ...stored.filter(({ window }) => !held.has(window))].sort((a, b) => a.start - b.start);
  }

  async pages(totals: WindowTotals): Promise<PageList> {
    const own = this.#listOf(this.#job.results?.pages, '', totals);
    return (own.trimmed && (await this.#fromStore([totals], (store) => store.pages(totals)))) || own;
  }

  async breakdowns(totals: WindowTotals): Promise<ReadonlyMap<string, PageList>> {
    const boards = this.#job.results?.breakdowns ?? [];
    const own = new Map(Array.from(boards, ([by, board]) => [by, this.#listOf(board, by, totals)]));
    const isTrimmed = [...own.values()].some(({ trimmed }) => trimmed);
    const stored = isTrimmed ? await this.#fromStore([totals], (store) => store.breakdowns(totals)) : undefined;
    return new Map(Array.from(own, ([by, list]) => [by, (list.trimmed && stored?.get(by)) || list]));
  }

  trend(page: string, windows: readonly WindowTotals[]): Promise<(Counts | undefined)[]> {
    const own = windows.map(({ window }) => this.#job.results?.pages.page(window, page));
    return this.#fillGaps(own, windows, (store, lacking) => store.trend(page, lacking));
  }

  sketches(windows: readonly WindowTotals[]): Promise<(string | undefined)[]> {
    const own = windows.map(({ window }) => this.#job.results?.sketches.get(window));
    return this.#fillGaps(own, windows, (store, lacking) => store.sketches(lacking));
  }

  growth(window: string): readonly Firing[] {
    return this.#job.growth(window);
  }

  #listOf(board: Board | undefined, name: string, { window, final, pv }: WindowTotals): PageList {
    const sorted = this.#sorted.get(`${window} ${name}`, () => ({ pages: [] }));
    if (board && sorted.revision !== board.revision(window)) {
      sorted.revision = board.revision(window);
      sorted.pages = board.pages(window);
    }
    const { pages } = sorted;
    const isUnseen =
      this.#job.results?.isResumed === true && !final && pages.reduce((sum, page) => sum + page.pv, 0) < pv;
    return { from: this.id, trimmed: isUnseen || board?.isTrimmed(window) === true, pages };
  }

  async #storedWindows(): Promise<(readonly WindowTotals[])[]> {
    const readings = await Promise.all(this.#stores.map((store) => store.totals.peek(STORE_WAIT_MS)));
    return readings.map((reading) => (reading && reading.error === undefined ? reading.value : []));
  }

  /** Asks the first store that has the same windows. Its failure shows in the status, so it is not passed on. */
  async #fromStore<T>(
    windows: readonly WindowTotals[],
    read: (store: StoreSource) => Promise<T>,
  ): Promise<T | undefined> {
    for (const [i, stored] of (await this.#storedWindows()).entries()) {
      const views = new Map(stored.map(({ window, pv }) => [window, pv]));
      if (!windows.every(({ window, pv, final }) => (final ? views.get(window) === pv : views.has(window)))) continue;
      const answer = await read(this.#stores[i]).catch(() => undefined);
      if (answer) return answer;
    }
    return undefined;
  }

  async #fillGaps<T>(
    own: (T | undefined)[],
    windows: readonly WindowTotals[],
    read: (store: StoreSource, lacking: WindowTotals[]) => Promise<(T | undefined)[]>,
  ): Promise<(T | undefined)[]> {
    const lacking = windows.filter((_, i) => own[i] === undefined);
    const stored = lacking.length > 0 ? await this.#fromStore(lacking, (store) => read(store, lacking)) : undefined;
    let next = 0;
    return own.map((value) => value ?? stored?.[next++]);
  }
}
