import { csvCell } from '../report/text.js';
import type { WindowTotals } from './api.js';
import type { PageList, TotalsSource } from './totals-source.js';

function rowsOf({ window, pv }: WindowTotals, { trimmed, pages }: PageList): string {
  const rows = pages.map((counts) => `${window},${csvCell(counts.page)},${counts.pv},${counts.uv}\n`);
  const unlisted = pv - pages.reduce((sum, counts) => sum + counts.pv, 0);
  return rows.join('') + (trimmed && unlisted > 0 ? `${window},(not listed),${unlisted},\n` : '');
}

/** The windows as `--csv` prints them or, with `by`, the values of that breakdown in place of the pages. */
export async function* csvOf(
  source: TotalsSource,
  windows: readonly WindowTotals[],
  by: string | undefined,
): AsyncGenerator<string> {
  yield `window,${csvCell(by ?? 'page')},pv,uv\n`;
  for (const totals of windows) {
    const list = by === undefined ? await source.pages(totals) : (await source.breakdowns(totals)).get(by);
    yield `${totals.window},,${totals.pv},${totals.uv}\n${list ? rowsOf(totals, list) : ''}`;
  }
}
