import { decodePage, isStaticFile } from '../job/pages.js';
import type { Listing, PageTotals } from './api.js';
import { choiceOf, limitOf } from './parameters.js';

interface List {
  readonly from: string;
  readonly trimmed: boolean;
  /** Most viewed first. */
  readonly pages: readonly PageTotals[];
}

/** All the lists of a window or a range. */
export interface Lists {
  readonly pages: List;
  readonly breakdowns: ReadonlyMap<string, List>;
}

const parted = new WeakMap<readonly PageTotals[], Record<'all' | 'pages' | 'files', readonly PageTotals[]>>();

/** A list that has not changed is the same array, and viewers ask for it every second. */
function partsOf(all: readonly PageTotals[]): Record<'all' | 'pages' | 'files', readonly PageTotals[]> {
  let parts = parted.get(all);
  parts ??= {
    all,
    pages: all.filter(({ page }) => !isStaticFile(page)),
    files: all.filter(({ page }) => isStaticFile(page)),
  };
  parted.set(all, parts);
  return parts;
}

const searchable = (text: string): string => text.normalize().toLowerCase();

/** Reads `kind`, `by`, `search`, `sort` and `limit`. What it returns picks the entries that they ask for. */
export function listingQuery(query: URLSearchParams): (lists: Lists) => Listing {
  const limit = limitOf(query, 100);
  const sort = choiceOf(query, 'sort', ['pv', 'uv']);
  const kind = choiceOf(query, 'kind', ['all', 'pages', 'files']);
  const search = searchable(query.get('search') ?? '');
  const by = query.get('by') || undefined;
  const nameOf = (page: string): string => (by === undefined ? decodePage(page) : page);
  const isMatch = ({ page }: PageTotals): boolean =>
    searchable(nameOf(page)).includes(search) || searchable(page).includes(search);

  return ({ pages, breakdowns }) => {
    const parts = partsOf(pages.pages);
    const list = by === undefined ? pages : (breakdowns.get(by) ?? { ...pages, trimmed: false, pages: [] });
    const entries = by === undefined ? parts[kind] : list.pages;
    const matching = search === '' ? entries : entries.filter(isMatch);
    const sorted = sort === 'uv' ? matching.toSorted((a, b) => (b.uv ?? 0) - (a.uv ?? 0)) : matching;
    return {
      pagesFrom: list.from,
      trimmed: list.trimmed,
      pageCount: parts.all.length,
      fileCount: parts.files.length,
      breakdowns: [...breakdowns.keys()],
      listedViews: list.pages.reduce((sum, { pv }) => sum + pv, 0),
      matches: matching.length,
      pages: sorted
        .slice(0, limit)
        .map(({ page, pv, uv }) => ({ page, ...(nameOf(page) !== page && { name: nameOf(page) }), pv, uv })),
    };
  };
}
