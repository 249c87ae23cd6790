import { decodePage } from '../job/pages.js';
import type { RangeDetail, Trend, WindowDetail, WindowList, WindowTotals } from './api.js';
import { CachedRead, valueIn } from './cached-read.js';
import { csvOf } from './export.js';
import { HttpError } from './http-error.js';
import { listingQuery } from './listing.js';
import { inRange, limitOf } from './parameters.js';
import { sumUp } from './range.js';
import { Recent } from './recent.js';
import type { TotalsSource } from './totals-source.js';

const CACHED_RANGES = 4;

/** Answers the API's questions about traffic. */
export class Queries {
  readonly #sources: readonly TotalsSource[];
  readonly #ranges = new Recent<CachedRead<Awaited<ReturnType<typeof sumUp>>>>(CACHED_RANGES);

  /** The first source is the default. */
  constructor(sources: readonly TotalsSource[]) {
    this.#sources = sources;
  }

  async windows(query: URLSearchParams): Promise<WindowList> {
    const limit = limitOf(query, 500);
    const windows = inRange(await this.#sourceOf(query).windows(), query);
    return { windows: windows.slice(-limit), total: windows.length };
  }

  /** `label` may be `latest`. */
  async window(label: string, query: URLSearchParams): Promise<WindowDetail> {
    const source = this.#sourceOf(query);
    const select = listingQuery(query);
    const totals = await this.#find(source, label);
    // Breakdowns have tables of their own, and the pages are worth showing even if those cannot be read.
    const orNone = (error: unknown): Promise<Map<never, never>> =>
      query.get('by') ? Promise.reject(error) : Promise.resolve(new Map<never, never>());
    const [pages, breakdowns] = await Promise.all([source.pages(totals), source.breakdowns(totals).catch(orNone)]);
    return { ...totals, ...select({ pages, breakdowns }), growth: source.growth(totals.window) };
  }

  async range(query: URLSearchParams): Promise<RangeDetail> {
    const source = this.#sourceOf(query);
    const select = listingQuery(query);
    // It throws for a bad range, which the shared read would report as a fault of the source.
    inRange([], query);
    const read = async () => sumUp(source, inRange(await source.windows(), query));
    const key = JSON.stringify([source.id, query.get('from'), query.get('to')]);
    const { totals, lists } = valueIn(await this.#ranges.get(key, () => new CachedRead(read)).get());
    return { ...totals, ...select(lists) };
  }

  async trend(query: URLSearchParams): Promise<Trend> {
    const page = query.get('page');
    if (!page) throw new HttpError(400, '"page" takes the key of a page, as /api/windows/WINDOW gives it.');
    const { windows: all } = await this.windows(query);
    const counts = await this.#sourceOf(query).trend(page, all);
    const windows = all.flatMap((totals, i) => {
      const found = counts[i];
      return found ? [{ ...totals, pv: found.pv, uv: found.uv }] : [];
    });
    return { page, name: decodePage(page), windows, unknownWindows: all.length - windows.length };
  }

  async export(query: URLSearchParams): Promise<{ file: string; body: AsyncIterable<string> }> {
    const source = this.#sourceOf(query);
    const label = query.get('window');
    const windows = label ? [await this.#find(source, label)] : inRange(await source.windows(), query);
    const dates = new Set([windows[0], windows.at(-1)].map((totals) => totals?.window.slice(0, 10) ?? 'empty'));
    return { file: `pv-uv-${[...dates].join('-to-')}.csv`, body: csvOf(source, windows, query.get('by') || undefined) };
  }

  #sourceOf(query: URLSearchParams): TotalsSource {
    const sources = this.#sources;
    const source = query.has('source') ? sources.find(({ id }) => id === query.get('source')) : sources[0];
    if (source) return source;
    throw new HttpError(400, `"source" takes one of: ${sources.map(({ id }) => id).join(', ')}.`);
  }

  async #find(source: TotalsSource, label: string): Promise<WindowTotals> {
    const totals = (await source.windows()).findLast(({ window }) => label === 'latest' || window === label);
    if (totals) return totals;
    throw new HttpError(404, `The source "${source.id}" has no such window. /api/windows lists them.`);
  }
}
