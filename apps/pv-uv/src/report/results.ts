import {
  type FunctionInitializationContext,
  type ListState,
  ListStateDescriptor,
  RichSinkFunction,
} from '@millrace/core';
import { isBreakdown, type Total, type WindowSketch } from '../job/total.js';
import { Board, type BoardLimits, type SavedBoard } from './board.js';

/** The results as a checkpoint holds them. */
interface SavedResults {
  readonly pages: SavedBoard;
  readonly breakdowns: ReadonlyMap<string, SavedBoard>;
  readonly sketches: ReadonlyMap<string, string>;
}

const SAVED = new ListStateDescriptor<SavedResults>('results');
/** Beyond the closed windows that are kept, there is room for the sketches of this many open ones. */
const OPEN_WINDOWS = 100;

/** What a job has emitted, for the table and the dashboard. */
export class Results {
  /** The site and its pages. */
  readonly pages: Board;
  /** A board for each breakdown, on which its values stand as pages. */
  readonly breakdowns: ReadonlyMap<string, Board>;
  /** By window, the least recently changed first. */
  readonly sketches = new Map<string, string>();
  /** The job resumed a checkpoint, so earlier runs may have counted windows and pages that are not here. */
  isResumed = false;
  /** Whether the job's operators are open. They are not while it waits to restart. */
  isReceiving = false;
  /** Hears each of the site's totals. */
  onSiteTotal: ((total: Total) => void) | undefined;
  readonly #maxSketches: number;

  constructor(limits: BoardLimits, by: readonly string[]) {
    this.pages = new Board(limits);
    this.breakdowns = new Map(by.map((name) => [name, new Board({ ...limits, pages: limits.pages / by.length })]));
    this.#maxSketches = limits.windows + OPEN_WINDOWS;
  }

  add(result: Total | WindowSketch): void {
    if ('sketch' in result) this.#addSketch(result);
    else if (isBreakdown(result)) this.breakdowns.get(result.by)?.add(result);
    else {
      this.pages.add(result);
      if (result.page === null) this.onSiteTotal?.(result);
    }
  }

  save(): SavedResults {
    const breakdowns = new Map(Array.from(this.breakdowns, ([by, board]) => [by, board.save()]));
    return { pages: this.pages.save(), breakdowns, sketches: new Map(this.sketches) };
  }

  restore(saved: SavedResults | undefined): void {
    this.pages.restore(saved?.pages);
    for (const [by, board] of this.breakdowns) board.restore(saved?.breakdowns.get(by));
    this.sketches.clear();
    for (const [window, sketch] of saved?.sketches ?? []) this.sketches.set(window, sketch);
  }

  #addSketch({ window, sketch }: WindowSketch): void {
    this.sketches.delete(window);
    this.sketches.set(window, sketch);
    const [oldest] = this.sketches.keys();
    if (this.sketches.size > this.#maxSketches) this.sketches.delete(oldest);
  }
}

/** Collects a job's results, and keeps them in its checkpoints, so that a restart shows the same history. */
export class ResultsSink extends RichSinkFunction<Total | WindowSketch> {
  readonly #results: Results;
  #saved!: ListState<SavedResults>;

  constructor(results: Results) {
    super();
    this.#results = results;
  }

  initializeState({ isRestored, operatorState }: FunctionInitializationContext): void {
    this.#saved = operatorState.getListState(SAVED);
    const [saved] = this.#saved.get();
    this.#results.restore(saved);
    this.#results.isResumed ||= isRestored;
  }

  override open(): void {
    this.#results.isReceiving = true;
  }

  invoke(result: Total | WindowSketch): void {
    this.#results.add(result);
  }

  snapshotState(): void {
    this.#saved.update([this.#results.save()]);
  }

  override close(): void {
    this.#results.isReceiving = false;
  }
}
