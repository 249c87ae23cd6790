import type { Firing, Listing, RangeDetail, WindowDetail, WindowTotals } from '../api.js';
import { byId, setText, type Tone } from './dom.js';
import { counted, digits, lastDateOf, rangeName, span, unitOf, windowName } from './format.js';

type Change = [text: string, tone: Tone];

const NO_CHANGE: Change = ['', 'plain'];

const depthOf = ({ pv, uv }: Pick<WindowTotals, 'pv' | 'uv'>): number => (uv > 0 ? pv / uv : 0);
const twoPlaces = (value: number): string => value.toFixed(2);

/** Compares a figure with that of the window just before. One that may still grow is not judged against a whole one. */
function comparer(detail: WindowTotals, windows: readonly WindowTotals[]) {
  const index = windows.findIndex(({ window }) => window === detail.window);
  const before: WindowTotals | undefined = windows[index - 1];
  const isWhole = detail.final ?? index < windows.length - 1;
  const name = `the ${unitOf(detail)} before`;
  return (figureOf: (totals: WindowTotals) => number, spell = digits): Change => {
    if (before && before.end < detail.start) return [`No views ${name}`, 'plain'];
    if (!before || figureOf(before) === 0) return NO_CHANGE;
    if (!isWhole) return [`${spell(figureOf(before))} ${name}`, 'plain'];
    const percent = Math.round((figureOf(detail) / figureOf(before) - 1) * 1000) / 10;
    if (percent === 0) return [`Same as ${name}`, 'plain'];
    return [`${percent > 0 ? '↑' : '↓'} ${Math.abs(percent)}% on ${name}`, percent > 0 ? 'good' : 'bad'];
  };
}

function sparkline(growth: readonly Firing[], count: 'pv' | 'uv'): string {
  const [first, last] = [growth[0], growth[growth.length - 1]];
  const point = (firing: Firing): string => {
    const x = (firing.time - first.time) / (last.time - first.time || 1);
    const y = (firing[count] - first[count]) / (last[count] - first[count] || 1);
    return `${(100 * x).toFixed(1)},${(30 - 30 * y).toFixed(1)}`;
  };
  return growth.map(point).join(' ');
}

function setTile(id: 'pv' | 'uv' | 'depth', figure: string, change: Change, growth: readonly Firing[] = []): void {
  setText(byId(id), figure);
  setText(byId(`${id}-change`), ...change);
  if (id !== 'depth') byId(`${id}-growth`).setAttribute('points', sparkline(growth, id));
}

function showPageCount({ pageCount, fileCount }: Listing, isKnown: boolean, isTrimmed: boolean): void {
  setText(byId('page-count'), isKnown ? digits(pageCount - fileCount) + (isTrimmed ? '+' : '') : '–');
  setText(byId('file-count'), fileCount > 0 ? `and ${counted(fileCount, 'static file')}` : '');
}

/** The chosen window's headline figures. `now` is the server's time. */
export function showWindowTiles(
  detail: WindowDetail,
  windows: readonly WindowTotals[],
  estimates: boolean,
  now: number,
): void {
  const compare = comparer(detail, windows);
  const growth = detail.final === false && detail.growth.length > 1 ? detail.growth : [];
  setText(byId('traffic-title'), windowName(detail) + (detail.final === false ? ', so far' : ''));
  for (const count of ['pv', 'uv'] as const) {
    const [first] = growth;
    const change: Change = first
      ? [`+${digits(Math.max(0, detail[count] - first[count]))} in the last ${span(now - first.time)}`, 'plain']
      : compare((totals) => totals[count]);
    setTile(count, (count === 'uv' && estimates ? '≈ ' : '') + digits(detail[count]), change, growth);
  }
  setTile('depth', detail.uv > 0 ? twoPlaces(depthOf(detail)) : '–', compare(depthOf, twoPlaces));
  showPageCount(detail, true, detail.trimmed);
}

/** The headline figures of a range that has at least one window. */
export function showRangeTiles(range: RangeDetail, estimates: boolean): void {
  const { windows, pv, uv, uvError, windowsWithoutSketch } = range;
  const unit = unitOf(windows[0]);
  const mark = uvError > 0 || estimates ? '≈ ' : '';
  setText(byId('traffic-title'), rangeName(windows[0].window.slice(0, 10), lastDateOf(windows[windows.length - 1])));
  setTile('pv', digits(pv), [`in ${counted(windows.length, unit)} with views`, 'plain']);
  if (uv === null) {
    const reason = `Not available: ${counted(windowsWithoutSketch, unit)} ${windowsWithoutSketch === 1 ? 'was' : 'were'} stored with a count alone, and counts of visitors cannot be added.`;
    setTile('uv', '–', [reason, 'plain']);
  } else
    setTile(
      'uv',
      mark + digits(uv),
      uvError > 0 ? [`An estimate, within ${(100 * uvError).toFixed(1)}% (99% certain)`, 'plain'] : NO_CHANGE,
    );
  setTile('depth', uv ? mark + twoPlaces(depthOf({ pv, uv })) : '–', NO_CHANGE);
  showPageCount(range, range.isListed, range.trimmed);
}
