import { basename } from 'node:path';
import type { Job, MetricSample } from '@millrace/core';
import type { Input, JobSettings } from '../job/job-settings.js';
import type { Total } from '../job/total.js';
import { explain } from '../report/explain.js';
import { brokenRecords, countsByKind } from '../report/notices.js';
import type { Results } from '../report/results.js';
import { counted, printable } from '../report/text.js';
import type { Firing, JobStatus } from './api.js';

const FIRINGS_KEPT = 61;
/** With more than this waiting, the job is behind, and not merely between two reads. */
const BACKLOG_RECORDS = 1000;
const BACKLOG_BYTES = 256 * 1024;
const RATE_SECONDS = 5;
/** The range of `Date`. Watermarks beyond it mean "not yet" and "the input has ended". */
const LATEST_TIME = 8.64e15;

function describe(input: Input): string {
  if (input.kind === 'kafka') return `Kafka topic ${input.topic}`;
  if (input.kind === 'generated') return 'Generated traffic';
  const [first, ...others] = input.paths;
  const name = first === '-' ? 'Standard input' : basename(first);
  return others.length > 0 ? `${name} and ${counted(others.length, 'other')}` : name;
}

/** Follows a job, and sums its metrics up for a person. */
export class JobWatch {
  results: Results | undefined;
  #state: JobStatus['state'] = 'starting';
  #error: string | null = null;
  #hasReceived = false;
  #newest: { readonly window: string; readonly start: number; growth: Firing[] } | undefined;
  readonly #settings: JobSettings;
  readonly #hasCheckpoints: boolean;
  #job: Job | undefined;
  #progress: { readonly time: number; readonly records: number }[] = [];

  constructor(settings: JobSettings, hasCheckpoints: boolean) {
    this.#settings = settings;
    this.#hasCheckpoints = hasCheckpoints;
  }

  get state(): JobStatus['state'] {
    this.#hasReceived ||= this.results?.isReceiving === true;
    if (this.#state !== 'running' || this.results?.isReceiving) return this.#state;
    return this.#hasReceived ? 'restarting' : 'starting';
  }

  follow(job: Job, results: Results): void {
    this.#job = job;
    this.results = results;
    this.#state = 'running';
    results.onSiteTotal = (total) => this.#noteGrowth(total);
    const measure = () => ({ time: performance.now(), records: this.total('numRecordsOut', 'input') });
    const first = measure();
    this.#progress = [first];
    const timer = setInterval(() => {
      this.#progress = [...this.#progress.slice(-RATE_SECONDS), measure()];
    }, 1000);
    const end = (state: JobStatus['state']): void => {
      clearInterval(timer);
      this.#state = state;
      this.#progress = [first, measure()];
    };
    job.result.then(
      ({ status }) => end(status === 'finished' ? status : 'stopped'),
      (error) => {
        this.#error = printable(explain(error), true).replace(/\n\s+at .*/s, '');
        end('failed');
      },
    );
  }

  /** The last firings, oldest first. Only the newest window has them. */
  growth(window: string): readonly Firing[] {
    return this.#newest?.window === window ? this.#newest.growth : [];
  }

  samples(): MetricSample[] {
    return this.#job?.metrics.samples() ?? [];
  }

  total(name: string, operator?: string): number {
    return this.#job?.metrics.total(name, operator) ?? 0;
  }

  ofSubtasks(name: string, operator: string): number[] {
    return this.samples().flatMap((sample) =>
      sample.name === name && sample.operator === operator ? [sample.value] : [],
    );
  }

  status(): JobStatus {
    const { input, windows, everyMs, method, count } = this.#settings;
    const watermarks = this.ofSubtasks('currentOutputWatermark', 'input').filter(
      (time) => Math.abs(time) < LATEST_TIME,
    );
    const time = this.total('lastCheckpointTime');
    const last =
      time > 0 ? { id: this.total('lastCheckpointId'), time, bytes: this.total('lastCheckpointSize') } : null;
    const inputProblem = this.#inputProblem();
    const notPages = Object.values(countsByKind(this)).reduce((sum, n) => sum + n);
    return {
      state: this.state,
      error: this.#error,
      input: describe(input),
      inputProblem,
      catchingUp: this.state === 'running' && input.follow && this.#isBehind(),
      notPages: count === 'pages' ? 0 : notPages,
      views: this.total('numRecordsOut', 'select'),
      zone: windows.zone.id,
      everyMs,
      estimates: method === 'hll' || method === 'bloom',
      records: this.total('numRecordsOut', 'input'),
      recordsPerSecond: this.#rate(),
      watermark: watermarks.length > 0 ? Math.min(...watermarks) : null,
      kafkaLag: input.kind === 'kafka' && !inputProblem ? this.total('pendingRecords') : null,
      late: this.total('numLateRecordsDropped'),
      rejected: brokenRecords(this) + this.total('numRecordsAhead'),
      restarts: this.total('numRestarts'),
      checkpoints: this.#hasCheckpoints ? { failed: this.total('numberOfFailedCheckpoints'), last } : null,
      forgottenWindows: this.results?.pages.forgotten ?? 0,
    };
  }

  #inputProblem(): string | null {
    if (this.state !== 'running' || !this.ofSubtasks('sourceHealthy', 'input').includes(0)) return null;
    return this.#settings.input.kind === 'kafka'
      ? 'Kafka cannot be read. The job keeps trying.'
      : 'No file is there to read. The job waits for one.';
  }

  #isBehind(): boolean {
    const bytes = this.total('fileBytesTotal') - this.total('fileBytesRead');
    return bytes > BACKLOG_BYTES || this.total('pendingRecords') > BACKLOG_RECORDS;
  }

  /** What is counted while the job catches up is not recent traffic, so the growth starts afterwards. */
  #noteGrowth({ window, start, pv, uv }: Total): void {
    if (!this.#newest || start > this.#newest.start) this.#newest = { window, start, growth: [] };
    if (start < this.#newest.start) return;
    const earlier = this.#newest.growth.slice(1 - FIRINGS_KEPT);
    this.#newest.growth = this.#isBehind() ? [] : [...earlier, { time: Date.now(), pv, uv }];
  }

  #rate(): number {
    const [from, to] = [this.#progress[0], this.#progress.at(-1)];
    if (!to || to === from) return 0;
    // The count starts again after a restart.
    return Math.max(0, Math.round(((to.records - from.records) / (to.time - from.time)) * 10_000) / 10);
  }
}
