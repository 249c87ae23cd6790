/** A program and its arguments. No shell is involved. */
export type Command = readonly [program: string, ...args: string[]];

/** The default export of each file in `suites/`; the file's name is the suite's. */
export interface Suite {
  description: string;
  /** Makes inputs, builds peers and starts servers. None of it is timed. */
  prepare(context: SuiteContext): Promise<Comparison | Comparison[]>;
  /** Markdown to print last, from the outcomes of all comparisons in their order. */
  summarise?(outcomes: readonly { runs: Map<string, Figures[]> }[]): string;
}

export interface SuiteContext {
  /** A full-size count, reduced by `--scale`; at least 1. */
  scaled(count: number): number;
  /** Runs `cleanUp` when the suite is over, whether or not it failed; the last one given runs first. */
  defer(cleanUp: () => unknown): void;
}

/** Contenders that do the same work, and so must give the same output. */
export interface Comparison {
  title: string;
  contenders: Contender[];
  targets: Target[];
}

export interface Contender {
  name: string;
  /** A function is called before each run, untimed, and only if the contender takes part: build or reset there. */
  command: Command | (() => Command | Promise<Command>);
  env?: Record<string, string>;
  /**
   * The run's output, as lines whose order does not matter: made from the lines that it printed, or read back from a
   * store. Untimed. By default, the printed lines.
   */
  output?(printed: string[]): string[] | Promise<string[]>;
  /** Figures that were measured from outside during the run, such as by an observer that `command` started. */
  figures?(): Promise<Figures>;
  /** Takes part only when `--only` names it. */
  onRequest?: boolean;
}

/** A limit on the median of one figure, for which less is better. */
export interface Target {
  contender: string;
  /** `seconds`, `cpuSeconds`, `peakMB`, or a name that contenders print on standard error as `figure NAME VALUE`. */
  figure: string;
  /** With a peer, the limit is on the ratio of the contender's figure to the peer's. */
  peer?: string;
  /** Without a limit, the value is only shown. */
  atMost?: number;
}

/** What one run measured, by name. */
export type Figures = Record<string, number>;
