import type { TimeWindow } from '@millrace/core';

export interface Counts {
  readonly pv: number;
  readonly uv: number;
}

/** What each method gives. The key is the page, or null for the site. */
export interface Row extends Counts {
  readonly key: string | null;
  readonly window: TimeWindow;
  readonly final: boolean;
}

/** The job's result: the counts so far of one page, or of the site, in one window. */
export interface Total extends Counts {
  /** The window's label. */
  readonly window: string;
  readonly start: number;
  readonly end: number;
  /** Null for the site. */
  readonly page: string | null;
  /** The window has closed, so the counts will not change. */
  readonly final: boolean;
}

/** The counts so far of one value, such as a referrer, in one window. */
export interface Breakdown extends Total {
  /** What it breaks the totals down by. */
  readonly by: string;
  /** The value, which stands where a page would. */
  readonly page: string;
}

export const isBreakdown = (total: Total): total is Breakdown => 'by' in total;

/** The visitors so far of one window, in a form from which those of several windows can be estimated. */
export interface WindowSketch extends Pick<Total, 'window' | 'start' | 'end'> {
  /** As `encodeSketch` gives it. */
  readonly sketch: string;
}

export interface PageCounts extends Counts {
  readonly page: string;
}

export interface WindowCounts extends Counts {
  readonly window: string;
}

/** Most viewed first, then by name. */
export const byViews = (a: PageCounts, b: PageCounts): number => b.pv - a.pv || (a.page < b.page ? -1 : 1);
