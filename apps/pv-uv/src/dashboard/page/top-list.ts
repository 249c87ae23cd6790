import type { Listing, PageTotals, RangeDetail, WindowDetail } from '../api.js';
import { type Choice, isRange } from './choice.js';
import { byId, make, setChildren, setNote, setText } from './dom.js';
import { counted, digits, shorten } from './format.js';

/** One of the lists that the card can show. */
interface Tab extends Pick<Choice, 'kind' | 'by'> {
  readonly title: string;
  /** What one of its entries is. */
  readonly noun: string;
}

const PAGES: Tab = { kind: '', by: '', title: 'Pages', noun: 'page' };
const FILES: Tab = { kind: 'files', by: '', title: 'Static files', noun: 'file' };
const BUILT_IN = ['referrer', 'browser', 'system', 'device', 'site'];
const SHOWN_OF_SEARCH = 40;

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

function tabOf({ kind, by }: Pick<Choice, 'kind' | 'by'>): Tab {
  if (by === '') return kind === 'files' ? FILES : PAGES;
  return BUILT_IN.includes(by)
    ? { kind: '', by, title: `${capitalised(by)}s`, noun: by }
    : { kind: '', by, title: capitalised(by), noun: 'value' };
}

const createTab = (): HTMLLabelElement =>
  make('label', {}, make('input', { type: 'radio', name: 'list' }), make('span'));

function createRow(): HTMLTableRowElement {
  const name = make(
    'th',
    { scope: 'row' },
    make('button', { type: 'button', className: 'name' }, make('span', { className: 'clamped' })),
  );
  return make('tr', {}, name, make('td'), make('td'));
}

function describeMatches({ pages, matches, fileCount }: Listing, { noun, by }: Tab, search: string): string {
  if (matches === 0 && search) return `No ${noun} matches “${shorten(search, SHOWN_OF_SEARCH)}”.`;
  if (matches === 0 && by) return `These views were not counted by ${by}.`;
  if (matches === 0)
    return noun === 'file'
      ? 'There are no static files.'
      : fileCount > 0
        ? 'All these views are of static files.'
        : 'These views name no pages.';
  const all = counted(matches, search ? `matching ${noun}` : noun);
  return pages.length < matches ? `${digits(pages.length)} of ${all}` : all;
}

function describeGaps(detail: WindowDetail | RangeDetail, { by }: Tab, standIn: string | undefined): string {
  const { trimmed, listedViews, pv } = detail;
  if ('isListed' in detail && !detail.isListed)
    return 'This range is too long to list. Choose a shorter one, or export it.';
  if (standIn) return `The job holds only part of this list, so it comes from ${standIn}.`;
  const share = `${digits(listedViews)} of the ${counted(pv, 'view')}`;
  if (trimmed) return `The job no longer holds all of this list. What is left covers ${share}.`;
  const isOpen = 'final' in detail ? detail.final === false : detail.windows.at(-1)?.final === false;
  // An open window's breakdown may be a firing behind its total.
  return by && listedViews > 0 && listedViews < (isOpen ? 0.9 : 1) * pv ? `Only ${share} were counted by ${by}.` : '';
}

/** The most viewed pages, static files, referrers and so on. A page is a button that shows its trend. */
export class TopList {
  readonly #rows = byId<HTMLTableSectionElement>('pages');
  #tabs: readonly Tab[] = [];
  #pages: readonly PageTotals[] = [];
  /** The one row that Tab stops at. Arrow keys reach the others. */
  #current = 0;
  /** The first row that "Show more" is adding. */
  #firstAdded: number | undefined;
  #announced = '';

  constructor(choose: (change: Partial<Choice>) => void, more: () => void) {
    byId('lists').addEventListener('change', ({ target }) => {
      const { kind, by } = this.#tabs[Number((target as HTMLInputElement).value)];
      choose({ kind, by });
    });
    byId('more').addEventListener('click', () => {
      this.#firstAdded = this.#pages.length;
      more();
    });
    this.#rows.addEventListener('click', ({ target }) => {
      const button = (target as Element).closest('button');
      if (!button || button.ariaDisabled === 'true') return;
      this.#focusRow(button.closest('tr')?.sectionRowIndex ?? 0);
      choose({ page: button.ariaPressed === 'true' ? '' : button.value });
      byId('traffic').scrollIntoView({ block: 'nearest' });
    });
    this.#rows.addEventListener('keydown', (event) => {
      if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
      event.preventDefault();
      this.#focusRow(this.#current + (event.key === 'ArrowDown' ? 1 : -1));
    });
  }

  /** `standIn` names the store that gave the list in the job's place. */
  show(detail: WindowDetail | RangeDetail, choice: Choice, standIn: string | undefined): void {
    const tab = tabOf(choice);
    const sort = isRange(choice) ? 'pv' : choice.sort;
    this.#showTabs(detail, tab);
    this.#showRows(detail.pages, sort, tab.by === '' ? choice.page : undefined);
    setText(byId('top-title'), tab.noun === 'value' ? `By ${tab.by}` : `Top ${tab.title.toLowerCase()}`);
    setText(byId('list-heading'), capitalised(tab.by || tab.noun));
    byId('top').classList.toggle('views-only', isRange(choice));
    for (const count of ['pv', 'uv']) {
      const heading = byId(`sort-${count}`).parentElement;
      if (heading) heading.ariaSort = count === sort ? 'descending' : null;
    }
    this.#showMore(detail.pages.length < detail.matches);
    const matches = 'isListed' in detail && !detail.isListed ? '' : describeMatches(detail, tab, choice.search);
    setNote(byId('trimmed'), describeGaps(detail, tab, standIn));
    setText(byId('matches'), matches);
    // A screen reader hears the outcome of a search, but not each new page that live traffic brings.
    if (choice.search !== this.#announced) setText(byId('found'), matches);
    this.#announced = choice.search;
  }

  #showTabs({ fileCount, breakdowns }: Listing, chosen: Tab): void {
    const names = new Set(chosen.by ? [...breakdowns, chosen.by] : breakdowns);
    this.#tabs = [
      PAGES,
      ...(fileCount > 0 || chosen === FILES ? [FILES] : []),
      ...Array.from(names, (by) => tabOf({ kind: '', by })),
    ];
    byId('lists').hidden = this.#tabs.length < 2;
    const update = ({ children: [input, text] }: HTMLElement, tab: Tab, index: number): void => {
      Object.assign(input, { value: String(index), checked: tab.by === chosen.by && tab.kind === chosen.kind });
      setText(text, tab.title);
    };
    setChildren(byId('lists'), this.#tabs, createTab, update, ({ kind, by }) => `${kind}:${by}`);
  }

  /** `trendPage` is undefined for entries that have no trend. */
  #showRows(pages: readonly PageTotals[], sort: 'pv' | 'uv', trendPage: string | undefined): void {
    this.#pages = pages;
    this.#current = Math.max(0, Math.min(this.#current, pages.length - 1));
    setChildren(this.#rows, pages, createRow, ({ cells }, totals, index) => {
      const { page, name = page, pv, uv } = totals;
      const button = cells[0].children[0] as HTMLButtonElement;
      Object.assign(button, {
        value: page,
        title: name,
        tabIndex: index === this.#current ? 0 : -1,
        ariaDisabled: String(trendPage === undefined),
        ariaPressed: trendPage === undefined ? null : String(page === trendPage),
      });
      setText(button.children[0], name);
      setText(cells[1], digits(pv));
      setText(cells[2], uv === null ? '' : digits(uv));
      cells[0].style.setProperty('--share', `${(100 * (totals[sort] ?? 0)) / (pages[0][sort] || 1)}%`);
    });
  }

  /** A button that is hidden would drop the focus, so that goes to the first row that it added. */
  #showMore(hasMore: boolean): void {
    const button = byId('more');
    if (!hasMore && document.activeElement === button) this.#focusRow(this.#firstAdded ?? 0);
    button.hidden = !hasMore;
  }

  #focusRow(wanted: number): void {
    const buttons = [...this.#rows.querySelectorAll('button')];
    this.#current = Math.max(0, Math.min(wanted, buttons.length - 1));
    for (const [index, button] of buttons.entries()) button.tabIndex = index === this.#current ? 0 : -1;
    buttons[this.#current]?.focus();
  }
}
