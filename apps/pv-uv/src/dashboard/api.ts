// The answers of the JSON API. The page is compiled against these too, so nothing here may import from Node.
// Times are epoch milliseconds.

export interface WindowTotals {
  readonly window: string;
  readonly start: number;
  readonly end: number;
  readonly pv: number;
  readonly uv: number;
  /** Null from a store, which does not record it. */
  readonly final: boolean | null;
}

export interface WindowList {
  /** The newest, oldest first. */
  readonly windows: readonly WindowTotals[];
  /** How many the source has, whatever the limit. */
  readonly total: number;
}

export interface PageTotals {
  /** The key, as the stores have it. In a breakdown, the value. */
  readonly page: string;
  /** The page as people read it, where that differs from the key. */
  readonly name?: string;
  readonly pv: number;
  /** Null over a date range, since the visitors of several windows cannot be added. */
  readonly uv: number | null;
}

export interface Firing {
  readonly time: number;
  readonly pv: number;
  readonly uv: number;
}

/** The pages of a window or a range, or the values of one of its breakdowns. */
export interface Listing {
  /** Where the list came from: a store, when the job holds only some of it. */
  readonly pagesFrom: string;
  /** The list lacks some of its entries. */
  readonly trimmed: boolean;
  /** How many pages there are, and how many of them are static files. */
  readonly pageCount: number;
  readonly fileCount: number;
  /** What `by` can be. */
  readonly breakdowns: readonly string[];
  /** The views that the whole list accounts for. */
  readonly listedViews: number;
  /** How many entries match the search, whatever the limit. */
  readonly matches: number;
  readonly pages: readonly PageTotals[];
}

export interface WindowDetail extends WindowTotals, Listing {
  /** The last firings of the job's newest window, since the job caught up with its input. */
  readonly growth: readonly Firing[];
}

export interface RangeDetail extends Listing {
  /** The windows that begin in the range, oldest first. */
  readonly windows: readonly WindowTotals[];
  readonly pv: number;
  /** An estimate. Null if some window has no sketch of its visitors. */
  readonly uv: number | null;
  /** 99% of estimates are within this share of the true count. 0 for a single window, whose own count is given. */
  readonly uvError: number;
  readonly windowsWithoutSketch: number;
  /** False if the range has too many windows for its pages to be listed. */
  readonly isListed: boolean;
}

export interface Trend {
  readonly page: string;
  readonly name: string;
  /** The page's totals in each window, oldest first. */
  readonly windows: readonly WindowTotals[];
  /** Windows that are left out, because the job no longer holds all their pages. */
  readonly unknownWindows: number;
}

export interface JobStatus {
  readonly state: 'starting' | 'running' | 'restarting' | 'finished' | 'stopped' | 'failed';
  /** Why it has failed. */
  readonly error: string | null;
  readonly input: string;
  /** Why the input cannot be read. */
  readonly inputProblem: string | null;
  /** It is reading what was there before, and not yet what arrives. */
  readonly catchingUp: boolean;
  /** How many of this run's views are static files, errors, redirects and bots, which `--count pages` leaves out. */
  readonly notPages: number;
  readonly views: number;
  readonly zone: string;
  readonly everyMs: number;
  /** UV is an estimate. */
  readonly estimates: boolean;
  readonly records: number;
  /** Over the last few seconds; once the job is over, over the whole run. */
  readonly recordsPerSecond: number;
  readonly watermark: number | null;
  /** Null for other input, and while the input is down. */
  readonly kafkaLag: number | null;
  readonly late: number;
  readonly rejected: number;
  readonly restarts: number;
  /** Null if the job takes none. */
  readonly checkpoints: {
    readonly failed: number;
    readonly last: { readonly id: number; readonly time: number; readonly bytes: number } | null;
  } | null;
  /** Closed windows that the job no longer holds. */
  readonly forgottenWindows: number;
}

export interface StoreStatus {
  /** Its value for `source`. */
  readonly id: string;
  readonly name: string;
  /** `writing`: it differs, but no longer than a write may take. */
  readonly state: 'checking' | 'ok' | 'writing' | 'differs' | 'down';
  /** Why it is down, or where it differs. */
  readonly problem: string | null;
  readonly windows: number | null;
  /** How many of them there is nothing to compare with. */
  readonly uncompared: number;
  /** Totals that the job has yet to write to it. */
  readonly pending: number;
}

export interface Status {
  readonly time: number;
  /** Null when the dashboard only reads stores. */
  readonly job: JobStatus | null;
  readonly stores: readonly StoreStatus[];
  /** True only if every stored window was compared. Null if one was not, or there are none, or a store cannot be read. */
  readonly agree: boolean | null;
}
