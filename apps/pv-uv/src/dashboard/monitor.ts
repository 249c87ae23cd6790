import { type MetricSample, toPrometheusText } from '@millrace/core';
import type { WindowCounts } from '../job/total.js';
import { printable } from '../report/text.js';
import { Agreement, consensus } from './agreement.js';
import type { Status, StoreStatus, WindowTotals } from './api.js';
import type { Reading } from './cached-read.js';
import type { JobWatch } from './job-watch.js';
import type { StoreSource } from './store-source.js';

/** The longest that a slow store holds up the status of everything else. */
const STORE_WAIT_MS = 500;
const WRITE_MS = 10_000;
const BACKLOG_MS = 60_000;

export interface MonitorOptions {
  readonly job: JobWatch | undefined;
  readonly stores: readonly StoreSource[];
  /** How long the job holds a total back until a checkpoint has it. */
  readonly holdsBackMs: number;
  readonly retainMs: number | undefined;
}

/** The health of the job and of each store, and whether the stores hold the same site totals. */
export class Monitor {
  readonly #options: MonitorOptions;
  readonly #agreements: readonly Agreement[];

  constructor(options: MonitorOptions) {
    this.#options = options;
    this.#agreements = options.stores.map(() => new Agreement());
  }

  async status(): Promise<Status> {
    const { job, stores: sources } = this.#options;
    const readings = await Promise.all(sources.map((store) => store.totals.peek(STORE_WAIT_MS)));
    const expected = job
      ? this.#written(job)
      : consensus(readings.map((reading) => (reading && reading.error === undefined ? reading.value : [])));
    const stores = readings.map((reading, i) => this.#judge(i, reading, expected));
    const isIn = (...states: StoreStatus['state'][]): boolean => stores.some(({ state }) => states.includes(state));
    const canCompare = stores.length >= (job ? 1 : 2) && !isIn('down', 'checking');
    const agree = isIn('differs') ? false : canCompare || null;
    return { time: Date.now(), job: job?.status() ?? null, stores, agree };
  }

  /** The job's metrics, and two gauges for each store. */
  async prometheusText(): Promise<string> {
    const gauge = (name: string, store: string, isSo: boolean): MetricSample => {
      return { kind: 'gauge', name, operator: '', labels: { store }, value: Number(isSo) };
    };
    const samples = (await this.status()).stores.flatMap(({ id, state, windows }) =>
      state === 'checking' && windows === null
        ? []
        : [gauge('storeUp', id, state !== 'down'), gauge('storeDiffers', id, state === 'differs')],
    );
    const { job } = this.#options;
    return toPrometheusText({
      samples: () => [...(job?.samples() ?? []), ...samples],
      total: (name, operator) => job?.total(name, operator) ?? 0,
    });
  }

  /** The job's windows, but for those that retention has taken or is about to take. */
  #written(job: JobWatch): WindowCounts[] {
    const { retainMs = Infinity } = this.#options;
    return (job.board?.windows() ?? []).filter(({ end }) => end + retainMs > Date.now() + WRITE_MS);
  }

  #judge(index: number, reading: Reading<WindowTotals[]> | undefined, all: readonly WindowCounts[]): StoreStatus {
    const { job, stores, holdsBackMs } = this.#options;
    const { id, name } = stores[index];
    const pending = job?.total('sinkPendingRecords', name) ?? 0;
    const unread = { id, name, pending, windows: null };
    if (!reading) return { ...unread, state: 'checking', problem: null };
    if (reading.error !== undefined) return { ...unread, state: 'down', problem: printable(reading.error, true) };

    const stored = reading.value;
    const read = { ...unread, windows: stored.length };
    if (job?.state === 'running' && pending > 0 && job.ofSubtasks('sinkHealthy', name).includes(0))
      return { ...read, state: 'down', problem: 'It can be read, but writes to it fail or hang.' };
    // Another process may be expiring old windows, which leave each store at a different moment.
    const expected = job || stored.length === 0 ? all : all.filter(({ window }) => window >= stored[0].window);
    const graceMs = job?.state === 'finished' ? 0 : 2 * holdsBackMs + (pending > 0 ? BACKLOG_MS : WRITE_MS);
    const comparison = { expected, stored, readAt: reading.startedAt, now: Date.now(), graceMs };
    return { ...read, ...this.#agreements[index].judge(comparison) };
  }
}
