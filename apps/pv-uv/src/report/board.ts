import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { isStaticFile } from '../job/pages.js';
import { byViews, type Counts, type PageCounts, type Total, type WindowCounts } from '../job/total.js';

export interface BoardWindow extends WindowCounts {
  readonly start: number;
  readonly end: number;
  readonly final: boolean;
  /** False once its less viewed pages have been let go. */
  readonly hasAllPages: boolean;
}

/** A checkpoint keeps this many of a window's pages, and as many of its static files. */
const PAGES_SAVED = 1000;

interface Entry {
  /** Rises with each change. */
  revision: number;
  site: Total | undefined;
  pages: Map<string, Counts>;
  isClosed: boolean;
  hasAllPages: boolean;
  /** What the last checkpoint got, which serves again while the revision stays. */
  saved?: { readonly revision: number; readonly bytes: Uint8Array };
}

interface SavedWindow extends Pick<Entry, 'site' | 'isClosed' | 'hasAllPages'> {
  readonly window: string;
  readonly pages: readonly (readonly [page: string, pv: number, uv: number])[];
}

/** A board as a checkpoint holds it. */
export interface SavedBoard {
  readonly forgotten: number;
  /** Each is a `SavedWindow`, as deflated JSON. The closed ones come first, in the order in which they closed. */
  readonly windows: readonly Uint8Array[];
}

/** The most viewed pages, and as many static files, which would otherwise crowd the pages out. */
function topOf(pages: ReadonlyMap<string, Counts>, count: number): [string, Counts][] {
  if (pages.size <= count) return [...pages];
  const room = { page: count, file: count };
  return [...pages]
    .sort(([, a], [, b]) => b.pv - a.pv)
    .filter(([page]) => room[isStaticFile(page) ? 'file' : 'page']-- > 0);
}

export interface BoardLimits {
  /** The pages of closed windows to keep in all. Beyond that, the oldest windows keep only their top pages. */
  readonly pages: number;
  readonly topPages: number;
  /** The closed windows to keep. */
  readonly windows: number;
}

/** The latest totals of a running job. It holds all of the open windows, and a bounded part of the closed ones. */
export class Board {
  /** Closed windows that have been let go altogether. */
  forgotten = 0;
  readonly #limits: BoardLimits;
  readonly #entries = new Map<string, Entry>();
  /** Oldest first. */
  readonly #closed = new Set<string>();
  readonly #untrimmed = new Set<Entry>();
  #closedPages = 0;
  #changes = 0;
  #latest: Entry | undefined;

  constructor(limits: BoardLimits) {
    this.#limits = limits;
  }

  add(total: Total): void {
    let entry = this.#entries.get(total.window);
    if (!entry) {
      entry = { revision: 0, site: undefined, pages: new Map(), isClosed: false, hasAllPages: true };
      this.#entries.set(total.window, entry);
    }
    if (total.final && !entry.isClosed) {
      // A window that closes emits all its pages once more.
      entry.hasAllPages = true;
      this.#close(total.window, entry);
    }
    if (total.page === null) entry.site = total;
    else entry.pages.set(total.page, total);
    entry.revision = ++this.#changes;
  }

  /** Oldest first. */
  windows(): BoardWindow[] {
    const all = [...this.#entries.values()].flatMap(({ site, hasAllPages }) =>
      site
        ? [
            {
              window: site.window,
              start: site.start,
              end: site.end,
              pv: site.pv,
              uv: site.uv,
              final: site.final,
              hasAllPages,
            },
          ]
        : [],
    );
    return all.sort((a, b) => a.start - b.start);
  }

  /** Most viewed first. */
  pages(window: string): PageCounts[] {
    return Array.from(this.#entries.get(window)?.pages ?? [], ([page, { pv, uv }]) => ({ page, pv, uv })).sort(byViews);
  }

  /** While this stays the same, so does `pages(window)`. */
  revision(window: string): number | undefined {
    return this.#entries.get(window)?.revision;
  }

  /** One page's counts in a window: zero if it had no views, and undefined if the board has let them go. */
  page(window: string, page: string): Counts | undefined {
    const entry = this.#entries.get(window);
    return entry?.pages.get(page) ?? (entry?.hasAllPages ? { pv: 0, uv: 0 } : undefined);
  }

  /** Whether it has let go of some of the window's pages. */
  isTrimmed(window: string): boolean {
    return this.#entries.get(window)?.hasAllPages === false;
  }

  get hasPages(): boolean {
    return [...this.#entries.values()].some(({ pages, hasAllPages }) => pages.size > 0 || !hasAllPages);
  }

  save(): SavedBoard {
    const windows = [...new Set([...this.#closed, ...this.#entries.keys()])].map((window) => {
      const entry = this.#entries.get(window) as Entry;
      const { revision, site, isClosed } = entry;
      if (entry.saved?.revision !== revision) {
        const pages = topOf(entry.pages, PAGES_SAVED).map(([page, { pv, uv }]) => [page, pv, uv] as const);
        const hasAllPages = entry.hasAllPages && pages.length === entry.pages.size;
        const saved: SavedWindow = { window, site, isClosed, hasAllPages, pages };
        entry.saved = { revision, bytes: deflateRawSync(JSON.stringify(saved), { level: 1 }) };
      }
      return entry.saved.bytes;
    });
    return { forgotten: this.forgotten, windows };
  }

  /** Replaces all that the board holds. */
  restore(saved: SavedBoard | undefined): void {
    for (const collection of [this.#entries, this.#closed, this.#untrimmed]) collection.clear();
    this.#closedPages = 0;
    this.#latest = undefined;
    this.forgotten = saved?.forgotten ?? 0;
    for (const bytes of saved?.windows ?? []) {
      const { window, site, isClosed, hasAllPages, pages }: SavedWindow = JSON.parse(String(inflateRawSync(bytes)));
      const counts = new Map(pages.map(([page, pv, uv]) => [page, { pv, uv }]));
      const entry: Entry = { revision: ++this.#changes, site, pages: counts, isClosed: false, hasAllPages };
      this.#entries.set(window, entry);
      if (isClosed) this.#close(window, entry);
    }
  }

  /** Windows close one after another, so those that closed before this one are complete, and may be trimmed. */
  #close(window: string, entry: Entry): void {
    const { pages, topPages, windows } = this.#limits;
    this.#closedPages += this.#latest?.pages.size ?? 0;
    for (const oldest of this.#untrimmed) {
      if (this.#closedPages <= pages) break;
      const top = topOf(oldest.pages, topPages);
      this.#closedPages -= oldest.pages.size;
      oldest.hasAllPages &&= top.length === oldest.pages.size;
      oldest.pages = new Map(top);
      oldest.revision = ++this.#changes;
      this.#untrimmed.delete(oldest);
    }
    for (const oldest of this.#closed) {
      if (this.#closed.size < windows) break;
      const gone = this.#entries.get(oldest) as Entry;
      if (this.#untrimmed.delete(gone)) this.#closedPages -= gone.pages.size;
      this.#closed.delete(oldest);
      this.#entries.delete(oldest);
      this.forgotten++;
    }
    entry.isClosed = true;
    this.#latest = entry;
    this.#closed.add(window);
    this.#untrimmed.add(entry);
  }
}
