import type { BatchingOptions, RichSinkFunction } from '@millrace/core';
import type { Breakdown, PageCounts, Total, WindowCounts, WindowSketch } from '../job/total.js';

export type StoredBreakdown = Pick<Breakdown, 'by' | 'page' | 'pv' | 'uv'>;

/** Where totals are kept. It connects on first use, and again after a failure. A store with nothing in it reads as empty. */
export interface ResultStore {
  readonly name: 'Redis' | 'MySQL' | 'HBase';
  /** Creates what is missing. Rejects, naming the store, if it cannot be reached. */
  prepare(): Promise<void>;
  prepareBreakdowns(): Promise<void>;
  prepareSketches(): Promise<void>;
  /** Writes absolute totals, so that writing one again does no harm. */
  sink(options: BatchingOptions<Total>): RichSinkFunction<Total>;
  breakdownSink(options: BatchingOptions<Breakdown>): RichSinkFunction<Breakdown>;
  sketchSink(options: BatchingOptions<WindowSketch>): RichSinkFunction<WindowSketch>;
  /** The site's totals, in no order. */
  windows(): Promise<WindowCounts[]>;
  /** The pages of one window, in no order. */
  pages(window: string): Promise<PageCounts[]>;
  /** One page's counts in those of the windows that have it. */
  trend(page: string, windows: readonly string[]): Promise<WindowCounts[]>;
  /** All breakdowns of one window, in no order. */
  breakdowns(window: string): Promise<StoredBreakdown[]>;
  /** The sketch of each of the windows that has one. */
  sketches(windows: readonly string[]): Promise<Map<string, string>>;
  /** Removes all that is stored of a window. */
  remove(window: string): Promise<void>;
  close(): Promise<void>;
}

export interface StoreSettings {
  readonly redis?: string;
  readonly redisPrefix: string;
  readonly mysql?: string;
  readonly mysqlTable: string;
  readonly hbase?: string;
  readonly hbaseTable: string;
  /** How long after its end a window is kept. */
  readonly retainMs?: number;
}
