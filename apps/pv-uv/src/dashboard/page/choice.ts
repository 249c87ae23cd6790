/** What the viewer has chosen to see. It lives in the URL, so that a view can be reloaded and shared. */
export interface Choice {
  /** Empty for the first. */
  readonly source: string;
  /** Empty to follow the latest. */
  readonly window: string;
  /** The dates of a range, which takes the window's place. */
  readonly from: string;
  readonly to: string;
  /** The page whose trend the chart shows. Empty for the site. */
  readonly page: string;
  /** `files` lists static files in place of pages. */
  readonly kind: '' | 'files';
  /** A breakdown to list in place of either. */
  readonly by: string;
  readonly search: string;
  readonly sort: 'pv' | 'uv';
}

export const isRange = ({ from, to }: Choice): boolean => from !== '' || to !== '';

export const onlyWindow = (window: string): Partial<Choice> => ({ window, from: '', to: '' });

export function readChoice(): Choice {
  const query = new URLSearchParams(location.search);
  const text = (name: string): string => query.get(name) ?? '';
  return {
    source: text('source'),
    // A link that was typed by hand has a space where the offset's plus was.
    window: text('window').replace(' ', '+'),
    from: text('from'),
    to: text('to'),
    page: text('page'),
    kind: text('kind') === 'files' ? 'files' : '',
    by: text('by'),
    search: text('search'),
    sort: text('sort') === 'uv' ? 'uv' : 'pv',
  };
}

/** `isStep` makes the choice one that the browser's Back button returns from. */
export function writeChoice(choice: Choice, isStep: boolean): void {
  const chosen = Object.entries({ ...choice, sort: choice.sort === 'pv' ? '' : choice.sort });
  const query = String(new URLSearchParams(chosen.filter(([, value]) => value !== '')));
  if (query === location.search.slice(1)) return;
  history[isStep ? 'pushState' : 'replaceState'](null, '', query ? `?${query}` : location.pathname);
}
