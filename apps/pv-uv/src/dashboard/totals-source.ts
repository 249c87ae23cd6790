import type { Counts, PageCounts } from '../job/total.js';
import type { Firing, WindowTotals } from './api.js';

export interface PageList {
  /** The id of the source that gave them. */
  readonly from: string;
  readonly trimmed: boolean;
  /** Most viewed first. */
  readonly pages: readonly PageCounts[];
}

/** Where the dashboard's numbers come from: the job, or a store. A source that is down rejects with an `HttpError`. */
export interface TotalsSource {
  readonly id: string;
  /** Oldest first. */
  windows(): Promise<readonly WindowTotals[]>;
  pages(window: WindowTotals): Promise<PageList>;
  /** The values of each breakdown, by its name. */
  breakdowns(window: WindowTotals): Promise<ReadonlyMap<string, PageList>>;
  /** One page's counts in each of the windows, or undefined where they are not known. */
  trend(page: string, windows: readonly WindowTotals[]): Promise<(Counts | undefined)[]>;
  /** The sketch of each of the windows, or undefined where there is none. */
  sketches(windows: readonly WindowTotals[]): Promise<(string | undefined)[]>;
  growth(window: string): readonly Firing[];
}
