import type { RangeDetail, Status, Trend, WindowDetail, WindowList } from '../api.js';
import { Chart } from './chart.js';
import { type Choice, isRange, onlyWindow } from './choice.js';
import { get, Refusal } from './client.js';
import { Controls, type SourceName, sourcesOf } from './controls.js';
import { byId, setNote, setText } from './dom.js';
import { counted, shorten } from './format.js';
import { explainEmpty, explainHistory, explainMix } from './notices.js';
import { RangeForm } from './range-form.js';
import { showRangeTiles, showWindowTiles } from './tiles.js';
import { TopList } from './top-list.js';

const FIRST_PAGES = 10;
const FIRST_WINDOWS = 250;
const HIGHEST_LIMIT = 1_000_000;
const SHOWN_OF_LINK = 40;

const grown = (limit: number): number => Math.min(HIGHEST_LIMIT, 4 * limit);

/** With a title, the card that says why there is nothing takes the place of the totals. */
function showBlank(title: string | undefined, reason = '', offersLatest = false): void {
  byId('empty').hidden = title === undefined;
  byId('reset').hidden = !offersLatest;
  for (const id of ['traffic', 'top']) byId(id).hidden = title !== undefined;
  setText(byId('empty-title'), title ?? '');
  setText(byId('empty-reason'), reason);
}

/** The source that the choice names, if there is such a one. Without a choice, the job or the first store that answers. */
export function sourceOf(status: Status, choice: Choice): SourceName | undefined {
  const sources = sourcesOf(status);
  if (choice.source !== '') return sources.find(({ id }) => id === choice.source);
  return (status.job ? undefined : status.stores.find(({ windows }) => windows !== null)) ?? sources[0];
}

interface Answers {
  readonly list: WindowList;
  readonly detail: WindowDetail | RangeDetail | undefined;
  readonly trend: Trend | undefined;
}

/** The site owner's half of the page: totals, chart and lists, with their controls. */
export class Traffic {
  readonly #chart: Chart;
  readonly #controls: Controls;
  readonly #rangeForm: RangeForm;
  readonly #list: TopList;
  #pageLimit = FIRST_PAGES;
  #windowLimit = FIRST_WINDOWS;

  constructor(choose: (change: Partial<Choice>) => void, refresh: () => void) {
    this.#chart = new Chart((window) => choose(onlyWindow(window)));
    this.#rangeForm = new RangeForm(choose);
    this.#controls = new Controls({
      choose,
      moreWindows: () => {
        this.#windowLimit = grown(this.#windowLimit);
        refresh();
      },
    });
    this.#list = new TopList(choose, () => {
      this.#pageLimit = grown(this.#pageLimit);
      refresh();
    });
  }

  /** Puts a choice that comes from the URL into the fields. */
  fill(choice: Choice): void {
    this.#controls.fill(choice);
    this.#rangeForm.fill(choice);
  }

  async update(status: Status, choice: Choice, isCurrent: () => boolean): Promise<void> {
    const source = sourceOf(status, choice);
    this.#controls.showSources(sourcesOf(status), source?.id ?? '');
    if (!source) {
      this.#controls.showWindows({ windows: [], total: 0 }, choice);
      const reason = `The link asks for “${shorten(choice.source, SHOWN_OF_LINK)}”, which this dashboard does not read.`;
      return showBlank('No such source', reason, true);
    }
    try {
      const answers = await this.#ask(source.id, choice);
      if (isCurrent()) this.#show(status, source, choice, answers);
    } catch (error) {
      // The status reports a server that is gone or locked.
      if (!isCurrent() || !(error instanceof Refusal) || error.status === 401) return;
      this.#controls.showWindows({ windows: [], total: 0 }, choice);
      const isBadLink = error.status === 400;
      showBlank(isBadLink ? 'This link cannot be shown' : `${source.name} is unavailable`, error.message, isBadLink);
    }
  }

  /** Lengthens the list until it reaches back past the chosen window. */
  async #readWindows(source: string, chosen: string): Promise<WindowList> {
    for (;;) {
      const list = await get<WindowList>('windows', { source, limit: String(this.#windowLimit) });
      const isShort = chosen !== '' && list.windows.length < list.total && chosen <= list.windows[0].window;
      if (!isShort || this.#windowLimit === HIGHEST_LIMIT) return list;
      this.#windowLimit = grown(this.#windowLimit);
    }
  }

  async #ask(source: string, choice: Choice): Promise<Answers> {
    const { window, from, to, page, kind, by, search, sort } = choice;
    const list = await this.#readWindows(source, window);
    const listing = { source, kind: kind || 'pages', by, search, limit: String(this.#pageLimit) };
    const totals = window === '' ? list.windows.at(-1) : list.windows.find((it) => it.window === window);
    const limit = String(isRange(choice) ? HIGHEST_LIMIT : this.#windowLimit);
    const [detail, trend] = await Promise.all([
      isRange(choice)
        ? get<RangeDetail>('range', { ...listing, from, to })
        : totals && get<WindowDetail>(`windows/${totals.window}`, { ...listing, sort }),
      page === '' ? undefined : get<Trend>('trend', { source, page, from, to, limit }),
    ]);
    return { list, detail, trend };
  }

  #show(status: Status, source: SourceName, choice: Choice, { list, detail, trend }: Answers): void {
    this.#controls.showWindows(list, choice);
    this.#rangeForm.setNewest(list.windows.at(-1));
    if (list.total === 0) showBlank('No views yet', explainEmpty(status, source));
    else if (detail && !('windows' in detail && detail.windows.length === 0))
      this.#showTotals(status, source, choice, { list, detail, trend });
    else {
      const asked = detail ? 'these dates' : shorten(choice.window, SHOWN_OF_LINK);
      const holder = source.id === 'job' ? 'The job' : source.name;
      showBlank(
        `Nothing for ${asked}`,
        `${holder} holds no views of that time. There were none, or they are no longer kept.`,
        true,
      );
    }
  }

  #showTotals(
    status: Status,
    source: SourceName,
    choice: Choice,
    { list, detail, trend }: Answers & { detail: object },
  ): void {
    showBlank(undefined);
    const estimates = status.job?.estimates ?? false;
    if ('windows' in detail) {
      showRangeTiles(detail, estimates);
      this.#chart.show(trend?.windows ?? detail.windows, '');
    } else {
      // The detail was read later, and the chart should not lag behind the figures above it.
      const windows = list.windows.map((totals) => (totals.window === detail.window ? detail : totals));
      showWindowTiles(detail, windows, estimates, status.time);
      this.#chart.show(trend?.windows ?? windows, detail.window);
    }
    byId('trend').hidden = !trend;
    setText(byId('trend-page'), trend?.name ?? '');
    const standIn = status.stores.find(({ id }) => id === detail.pagesFrom && id !== source.id);
    this.#list.show(detail, choice, standIn?.name);
    const unknown = trend?.unknownWindows ?? 0;
    const gaps = `The job no longer holds this page's views for ${counted(unknown, 'period')}, which the chart leaves out.`;
    setNote(byId('history'), unknown > 0 ? gaps : explainHistory(status, source, list));
    setNote(byId('mix'), explainMix(status, source));
  }
}
