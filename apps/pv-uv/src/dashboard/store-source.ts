import { byViews, type Counts, type PageCounts, type WindowCounts } from '../job/total.js';
import { Windows } from '../job/windows.js';
import type { ResultStore } from '../stores/result-store.js';
import type { Firing, WindowTotals } from './api.js';
import { CachedRead, valueIn } from './cached-read.js';
import { Recent } from './recent.js';
import type { PageList, TotalsSource } from './totals-source.js';

const CACHED_READS = 12;
const DAY_MS = 86_400_000;

/** A store does not record how long its windows are. Where `--window` is left at a day, their labels may show otherwise. */
function likelyWindows(labels: readonly string[], given: Windows): Windows {
  if (given.length !== DAY_MS) return given;
  const starts = labels.map((label) => given.startOf(label)).sort((a, b) => a - b);
  const gap = starts.reduce(
    (least, start, i) => (i > 0 && start > starts[i - 1] ? Math.min(least, start - starts[i - 1]) : least),
    Infinity,
  );
  if (labels.every((label) => label.includes('T'))) return new Windows(`${Math.min(gap, 3_600_000)}ms`, given.zone.id);
  if (labels.length < 3) return given;
  if (labels.every((label) => label.endsWith('-01'))) return new Windows('month', given.zone.id);
  return labels.every((label) => new Date(label).getUTCDay() === 1) ? new Windows('week', given.zone.id) : given;
}

function withTimes(all: readonly WindowCounts[], given: Windows): WindowTotals[] {
  const windows = likelyWindows(
    all.map(({ window }) => window),
    given,
  );
  return all
    .map(({ window, pv, uv }) => {
      const start = windows.startOf(window);
      return { window, start, end: windows.at(start).end, pv, uv, final: null };
    })
    .sort((a, b) => a.start - b.start);
}

const labelsOf = (windows: readonly WindowTotals[]): string[] => windows.map(({ window }) => window);

/** Reads a store, and never writes to it. */
export class StoreSource implements TotalsSource {
  readonly id: string;
  readonly name: string;
  readonly totals: CachedRead<WindowTotals[]>;
  readonly #store: ResultStore;
  readonly #reads = new Recent<CachedRead<unknown>>(CACHED_READS);

  constructor(store: ResultStore, windows: Windows) {
    this.id = store.name.toLowerCase();
    this.name = store.name;
    this.#store = store;
    this.totals = new CachedRead(async () => withTimes(await store.windows(), windows));
  }

  async windows(): Promise<readonly WindowTotals[]> {
    return valueIn(await this.totals.get(), `${this.name} cannot be read. `);
  }

  pages({ window }: WindowTotals): Promise<PageList> {
    return this.#read(['pages', window], async () => this.#listOf(await this.#store.pages(window)));
  }

  breakdowns({ window }: WindowTotals): Promise<ReadonlyMap<string, PageList>> {
    return this.#read(['breakdowns', window], async () => {
      const rows = await this.#store.breakdowns(window);
      const names = [...new Set(rows.map(({ by }) => by))].sort();
      return new Map(names.map((name) => [name, this.#listOf(rows.filter(({ by }) => by === name))]));
    });
  }

  trend(page: string, windows: readonly WindowTotals[]): Promise<Counts[]> {
    const labels = labelsOf(windows);
    return this.#read(['trend', page, labels], async () => {
      const found = new Map((await this.#store.trend(page, labels)).map((counts) => [counts.window, counts]));
      return labels.map((label) => found.get(label) ?? { pv: 0, uv: 0 });
    });
  }

  sketches(windows: readonly WindowTotals[]): Promise<(string | undefined)[]> {
    const labels = labelsOf(windows);
    return this.#read(['sketches', labels], async () => {
      const found = await this.#store.sketches(labels);
      return labels.map((label) => found.get(label));
    });
  }

  growth(): readonly Firing[] {
    return [];
  }

  #listOf(pages: PageCounts[]): PageList {
    return { from: this.id, trimmed: false, pages: pages.sort(byViews) };
  }

  async #read<T>(question: unknown[], read: () => Promise<T>): Promise<T> {
    const cached = this.#reads.get(JSON.stringify(question), () => new CachedRead(read)) as CachedRead<T>;
    return valueIn(await cached.get(), `${this.name} cannot be read. `);
  }
}
