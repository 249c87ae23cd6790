import { decodePage, isStaticFile } from '../job/pages.js';
import type { PageCounts } from '../job/total.js';
import type { Results } from './results.js';
import { columns, counted, digits, printable, shorten } from './text.js';

const BAR_WIDTH = 24;
const EIGHTHS = ' ▏▎▍▌▋▊▉';

function bar(value: number, highest: number): string {
  const eighths = Math.max(1, Math.round((value / highest) * BAR_WIDTH * 8));
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7].trim();
}

/** The site's totals with a chart, and the top pages and breakdowns of the last window. */
export function renderTable(results: Results, top: number, width: number): string {
  const board = results.pages;
  const windows = board.windows();
  const last = windows.at(-1);
  if (!last) return '';
  const highest = windows.reduce((most, { pv }) => Math.max(most, pv), 0);
  const totals = windows.map(({ window, pv, uv, final }) => [
    window,
    digits(pv),
    digits(uv),
    bar(pv, highest) + (final ? '' : ' (still open)'),
  ]);
  const earlier =
    board.forgotten > 0
      ? `${counted(board.forgotten, 'earlier window')} not shown; --csv and --json give them all.\n`
      : '';
  const table = earlier + columns([['Window', 'PV', 'UV'], ...totals], 'lrrl');

  const list = (title: string, heading: string, all: readonly PageCounts[], spell = decodePage): string => {
    // The name comes last, where characters of any width cannot disturb the columns.
    const rows = all
      .slice(0, top)
      .map(({ page, pv, uv }) => [digits(pv), digits(uv), shorten(printable(spell(page)), Math.max(30, width - 24))]);
    return rows.length === 0 ? '' : `\n${title} of ${last.window}\n${columns([['PV', 'UV', heading], ...rows], 'rrl')}`;
  };
  const pages = board.pages(last.window);
  return [
    table,
    list(
      'Top pages',
      'Page',
      pages.filter(({ page }) => !isStaticFile(page)),
    ),
    list(
      'Top static files',
      'File',
      pages.filter(({ page }) => isStaticFile(page)),
    ),
    ...Array.from(results.breakdowns, ([by, values]) =>
      list(`Top ${printable(by)} values`, printable(by), values.pages(last.window), String),
    ),
  ].join('');
}
