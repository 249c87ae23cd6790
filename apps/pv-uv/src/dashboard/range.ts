import { decodeSketch, estimateVisitors, mergeSketch, STANDARD_ERROR } from '../job/sketch.js';
import type { RangeDetail, WindowTotals } from './api.js';
import type { Lists } from './listing.js';
import type { PageList, TotalsSource } from './totals-source.js';

/** Listing a range reads every page of every window in it. */
const MAX_LISTED_WINDOWS = 200;
/** No sketch of all of a window's visitors is this far from their count. */
const MAX_DEVIATION = 5 * STANDARD_ERROR;

export type RangeTotals = Pick<RangeDetail, 'windows' | 'pv' | 'uv' | 'uvError' | 'windowsWithoutSketch' | 'isListed'>;

/**
 * A sketch that disagrees with its window's count is of other visitors: it was begun when a checkpoint of version 0.1.0
 * was resumed, or that version has since overwritten the window.
 */
const isOfWindow = (registers: Uint8Array, { uv }: WindowTotals): boolean =>
  Math.abs(estimateVisitors(registers) - uv) <= Math.max(uv < 10 ? 0 : 1, MAX_DEVIATION * uv) + (uv < 100 ? 0 : 1);

async function visitorsOf(
  source: TotalsSource,
  all: readonly WindowTotals[],
): Promise<Pick<RangeTotals, 'uv' | 'uvError' | 'windowsWithoutSketch'>> {
  const windows = all.filter(({ uv }) => uv > 0);
  if (windows.length < 2) return { uv: windows[0]?.uv ?? 0, uvError: 0, windowsWithoutSketch: 0 };
  let merged: Uint8Array | undefined;
  let windowsWithoutSketch = 0;
  for (const [i, text] of (await source.sketches(windows)).entries()) {
    const registers = text === undefined ? undefined : decodeSketch(text);
    // The sketch of a window that is still open may be a firing behind. It is whole if those before it are.
    const isOpen =
      i === windows.length - 1 && windows[i].final !== true && windows[i].end > Date.now() && merged !== undefined;
    if (registers && (isOpen || isOfWindow(registers, windows[i]))) merged = mergeSketch(merged, registers);
    else windowsWithoutSketch++;
  }
  const uvError = Math.round(3 * STANDARD_ERROR * 1000) / 1000;
  if (!merged || windowsWithoutSketch > 0) return { uv: null, uvError, windowsWithoutSketch };
  // The windows' own counts bound the answer from both sides.
  const least = windows.reduce((most, { uv }) => Math.max(most, uv), 0);
  const most = windows.reduce((sum, { uv }) => sum + uv, 0);
  return { uv: Math.min(most, Math.max(least, estimateVisitors(merged))), uvError, windowsWithoutSketch };
}

/** Adds up the views of lists. Their visitors cannot be added. */
class ListSum {
  readonly #views = new Map<string, number>();
  #trimmed = false;

  add({ trimmed, pages }: PageList): void {
    this.#trimmed ||= trimmed;
    for (const { page, pv } of pages) this.#views.set(page, (this.#views.get(page) ?? 0) + pv);
  }

  toList(from: string): Lists['pages'] {
    const pages = Array.from(this.#views, ([page, pv]) => ({ page, pv, uv: null }));
    return { from, trimmed: this.#trimmed, pages: pages.sort((a, b) => b.pv - a.pv || (a.page < b.page ? -1 : 1)) };
  }
}

/** The totals and the lists of several windows together. */
export async function sumUp(
  source: TotalsSource,
  windows: readonly WindowTotals[],
): Promise<{ totals: RangeTotals; lists: Lists }> {
  const isListed = windows.length <= MAX_LISTED_WINDOWS;
  const visitors = await visitorsOf(source, windows);
  const pages = new ListSum();
  const breakdowns = new Map<string, ListSum>();
  for (const window of isListed ? windows : []) {
    const [ownPages, ownBreakdowns] = await Promise.all([source.pages(window), source.breakdowns(window)]);
    pages.add(ownPages);
    for (const [by, list] of ownBreakdowns) {
      if (!breakdowns.has(by)) breakdowns.set(by, new ListSum());
      breakdowns.get(by)?.add(list);
    }
  }
  return {
    totals: { windows, pv: windows.reduce((sum, { pv }) => sum + pv, 0), ...visitors, isListed },
    lists: {
      pages: pages.toList(source.id),
      breakdowns: new Map(Array.from(breakdowns, ([by, sum]) => [by, sum.toList(source.id)])),
    },
  };
}
