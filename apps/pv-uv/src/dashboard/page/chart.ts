// Plain elements instead of a chart library's canvas: each bar is a radio button, which keyboards and screen readers know.
import type { WindowTotals } from '../api.js';
import { byId, make, setChildren, setText } from './dom.js';
import { compact, counted, digits, tickName, windowName } from './format.js';

const NARROWEST_BAR_PX = 12;
const NARROWEST_IN_RANGE_PX = 2;
const TICK_PX = 96;
/** Windows without views leave a gap, but a long silence must not squeeze out the rest. */
const WIDEST_GAP = 6;

interface Bar {
  readonly totals: WindowTotals;
  readonly slot: number;
}

/** How far each key moves the choice. */
const STEPS: Readonly<Record<string, number>> = {
  ArrowLeft: -1,
  ArrowUp: -1,
  ArrowRight: 1,
  ArrowDown: 1,
  Home: -Infinity,
  End: Infinity,
};

function describe(totals: WindowTotals): string {
  const { pv, uv, final } = totals;
  return `${windowName(totals)}: ${counted(pv, 'view')}, ${counted(uv, 'visitor')}${final === false ? ' so far' : ''}`;
}

/** Round values from 0 up to at least `highest`. */
function scaleFor(highest: number): number[] {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(highest / 5)));
  const step = ([1, 2, 5].find((factor) => factor * power * 5 >= highest) ?? 10) * power;
  return Array.from({ length: Math.max(1, Math.ceil(highest / step)) + 1 }, (_, i) => i * step);
}

/** The bars of the screenful that holds the chosen window. Screenfuls are counted from the newest. */
function layOut(windows: readonly WindowTotals[], chosen: string, room: number): Bar[] {
  const gaps = windows.map(({ start }, i) => (i === 0 ? 0 : start - windows[i - 1].start));
  let slot = 0;
  const all = windows.map((totals, i) => {
    slot += Math.max(1, Math.min(Math.round(gaps[i] / (totals.end - totals.start)), WIDEST_GAP + 1));
    return { totals, slot };
  });
  const place = all.find(({ totals }) => totals.window === chosen)?.slot ?? slot;
  const end = Math.max(room, slot - Math.floor((slot - place) / room) * room);
  const shown = all.filter((bar) => bar.slot <= end && bar.slot > end - room);
  return shown.map((bar) => ({ ...bar, slot: bar.slot - shown[0].slot }));
}

function createBar(): HTMLElement {
  const parts = ['pv', 'uv', 'tick'].map((className) => make('span', { className, ariaHidden: 'true' }));
  return make('div', { className: 'bar' }, make('input', { type: 'radio', name: 'bar' }), ...parts);
}

/** Views and visitors by window. */
export class Chart {
  readonly #bars = byId('bars');
  #windows: readonly WindowTotals[] = [];
  #chosen = '';
  #pointedAt: string | undefined;
  /** What the readout says when no bar is chosen or pointed at. */
  #idle = '';

  constructor(choose: (window: string) => void) {
    const windowAt = ({ target }: Event): string | undefined =>
      target instanceof HTMLInputElement ? target.value : undefined;
    this.#bars.addEventListener('change', (event) => {
      this.#chosen = windowAt(event) ?? this.#chosen;
      choose(this.#chosen);
    });
    // Radio buttons would wrap around, and know only of the bars that fit on the screen.
    this.#bars.addEventListener('keydown', (event) => {
      const step = STEPS[event.key];
      if (step === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const windows = this.#windows;
      const index = windows.findIndex(({ window }) => window === windowAt(event));
      const { window } = windows[Math.max(0, Math.min(windows.length - 1, index + step))];
      if (window === this.#chosen) return;
      this.show(windows, window);
      this.#bars.querySelector<HTMLElement>(':checked')?.focus();
      choose(window);
    });
    for (const type of ['pointerover', 'pointerleave']) {
      this.#bars.addEventListener(type, (event) => {
        this.#pointedAt = windowAt(event);
        this.#readOut();
      });
    }
    addEventListener('resize', () => this.show(this.#windows, this.#chosen));
  }

  /** `chosen` is empty for a range, of which every bar is shown if it can be. */
  show(windows: readonly WindowTotals[], chosen: string): void {
    this.#windows = windows;
    this.#chosen = chosen;
    const width = Math.max(TICK_PX, this.#bars.clientWidth);
    const bars = layOut(windows, chosen, Math.floor(width / (chosen ? NARROWEST_BAR_PX : NARROWEST_IN_RANGE_PX)));
    const hidden = chosen ? 0 : windows.length - bars.length;
    this.#idle =
      hidden > 0 ? `The chart has room for the last ${digits(bars.length)} of ${digits(windows.length)} bars.` : '';
    const slots = (bars.at(-1)?.slot ?? 0) + 1;
    const scale = scaleFor(Math.max(1, ...bars.map(({ totals }) => Math.max(totals.pv, totals.uv))));
    const height = (count: number): string => `${(100 * count) / scale[scale.length - 1]}%`;
    const slotPx = width / slots;
    // Dates alone are narrower than dates with times.
    const tickPx = windows[0]?.window.includes('T') ? TICK_PX : TICK_PX / 1.6;
    let lastTick: Bar | undefined;

    const update = (element: HTMLElement, bar: Bar): void => {
      const { totals, slot } = bar;
      const [input, pv, uv, tick] = element.children as unknown as [HTMLInputElement, ...HTMLElement[]];
      Object.assign(input, { value: totals.window, checked: totals.window === chosen, ariaLabel: describe(totals) });
      element.style.gridColumn = String(slot + 1);
      element.classList.toggle('open', totals.final === false);
      pv.style.height = height(totals.pv);
      uv.style.height = height(totals.uv);
      const isClear = !lastTick || (slot - lastTick.slot) * slotPx >= tickPx;
      const hasTick = isClear && (slots - slot - 0.5) * slotPx >= tickPx / 3;
      setText(tick, hasTick ? tickName(totals, lastTick?.totals.window) : '');
      if (hasTick) lastTick = bar;
    };
    this.#bars.style.setProperty('--slots', String(slots));
    setChildren(this.#bars, bars, createBar, update, ({ totals }) => totals.window);
    setChildren(
      byId('scale'),
      scale,
      () => make('div', { className: 'level' }),
      (line, value) => setText(line, compact(value)),
    );
    this.#readOut();
  }

  #readOut(): void {
    const totals = this.#windows.find(({ window }) => window === (this.#pointedAt ?? this.#chosen));
    setText(byId('readout'), totals ? describe(totals) : this.#idle);
  }
}
