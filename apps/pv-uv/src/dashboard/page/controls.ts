import type { Status, WindowList } from '../api.js';
import { type Choice, isRange, onlyWindow } from './choice.js';
import { byId, make, setChildren, setText } from './dom.js';
import { counted, unitOf, windowName } from './format.js';

const EARLIER = 'earlier';
/** Stands in the picker for a range, or for a window that the source does not have. */
const OTHER = 'other';

export interface Actions {
  choose(change: Partial<Choice>): void;
  moreWindows(): void;
}

export interface SourceName {
  readonly id: string;
  readonly name: string;
}

export const sourcesOf = ({ job, stores }: Status): readonly SourceName[] =>
  job ? [{ id: 'job', name: 'Job' }, ...stores] : stores;

/** Touches only what has changed, or an open list would jump under the viewer's hand. */
function setOptions(select: HTMLSelectElement, options: readonly (readonly [string, string])[], chosen: string): void {
  const update = (option: HTMLOptionElement, [value, text]: readonly [string, string]): void => {
    if (option.getAttribute('value') !== value) option.value = value;
    setText(option, text);
  };
  setChildren(
    select,
    options,
    () => make('option'),
    update,
    ([value]) => value,
  );
  if (select.value !== chosen) select.value = chosen;
}

/** The choice of source and period, and the search and order of the list. */
export class Controls {
  readonly #source = byId<HTMLSelectElement>('source');
  readonly #window = byId<HTMLSelectElement>('window');
  readonly #search = byId<HTMLInputElement>('search');
  #neighbours: { previous?: string | undefined; next?: string | undefined } = {};

  constructor({ choose, moreWindows }: Actions) {
    const search = this.#search;
    search.addEventListener('input', () => choose({ search: search.value.trim() }));
    this.#source.addEventListener('change', () => choose({ source: this.#source.value }));
    this.#window.addEventListener('change', () => {
      const { value } = this.#window;
      if (value === EARLIER) moreWindows();
      else if (value !== OTHER) choose(onlyWindow(value));
    });
    for (const step of ['previous', 'next'] as const) {
      byId(step).addEventListener('click', () => {
        const window = this.#neighbours[step];
        if (window !== undefined) choose(onlyWindow(window));
      });
    }
    for (const sort of ['pv', 'uv'] as const) byId(`sort-${sort}`).addEventListener('click', () => choose({ sort }));
    byId('trend-close').addEventListener('click', () => {
      choose({ page: '' });
      byId('bars').querySelector<HTMLElement>(':checked, input')?.focus();
    });
    byId('reset').addEventListener('click', () => choose({ ...onlyWindow(''), source: '' }));
    addEventListener('keydown', (event) => {
      const isTyping = event.target instanceof HTMLInputElement && event.target.type !== 'radio';
      if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      search.focus();
    });
  }

  /** For a choice that comes from the URL. */
  fill({ search }: Choice): void {
    this.#search.value = search;
  }

  showSources(sources: readonly SourceName[], chosen: string): void {
    byId('source-field').hidden = sources.length < 2;
    setOptions(
      this.#source,
      sources.map(({ id, name }) => [id, name]),
      chosen,
    );
  }

  /** The first entry follows the latest window as new ones open. Every other, the newest too, stays where it is. */
  showWindows({ windows, total }: WindowList, choice: Choice): void {
    const newest = windows.at(-1);
    byId('picker').hidden = byId('tools').hidden = !newest;
    if (!newest) return;
    const unit = unitOf(newest);
    const labels = windows.map(({ window }) => window).reverse();
    const index = isRange(choice) ? -1 : choice.window === '' ? 0 : labels.indexOf(choice.window);
    const options = [
      ...(index < 0 ? [[OTHER, isRange(choice) ? 'Date range' : 'Choose…'] as const] : []),
      ['', `Latest ${unit}`] as const,
      ...windows.map((totals) => [totals.window, windowName(totals)] as const).reverse(),
      ...(total > labels.length ? [[EARLIER, `${counted(total - labels.length, `earlier ${unit}`)}…`] as const] : []),
    ];
    setOptions(this.#window, options, index < 0 ? OTHER : choice.window);
    this.#neighbours = index < 0 ? {} : { previous: labels[index + 1], next: labels[index - 1] };
    for (const step of ['previous', 'next'] as const) {
      // A disabled button would drop the focus of whoever has just stepped to the end.
      byId(step).ariaDisabled = String(this.#neighbours[step] === undefined);
      byId(step).ariaLabel = `${step === 'next' ? 'Next' : 'Previous'} ${unit}`;
    }
  }
}
