import { basename } from 'node:path';
import type { Job, MetricSample } from '@millrace/core';
import type { Input, JobSettings } from '../job/job-settings.js';
import type { Board } from '../report/board.js';
import { counted } from '../report/text.js';
import type { JobStatus } from './api.js';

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
  state: JobStatus['state'] = 'starting';
  board: Board | undefined;
  readonly #settings: JobSettings;
  readonly #hasCheckpoints: boolean;
  #job: Job | undefined;
  #progress: { readonly time: number; readonly records: number }[] = [];

  constructor(settings: JobSettings, hasCheckpoints: boolean) {
    this.#settings = settings;
    this.#hasCheckpoints = hasCheckpoints;
  }

  follow(job: Job, board: Board): void {
    this.#job = job;
    this.board = board;
    this.state = 'running';
    const measure = () => ({ time: performance.now(), records: this.total('numRecordsOut', 'input') });
    const first = measure();
    this.#progress = [first];
    const timer = setInterval(() => {
      this.#progress = [...this.#progress.slice(-RATE_SECONDS), measure()];
    }, 1000);
    const end = (state: JobStatus['state']): void => {
      clearInterval(timer);
      this.state = state;
      this.#progress = [first, measure()];
    };
    job.result.then(
      ({ status }) => end(status === 'finished' ? status : 'stopped'),
      () => end('failed'),
    );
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
    const { input, windows, everyMs, method } = this.#settings;
    const watermarks = this.ofSubtasks('currentOutputWatermark', 'input').filter(
      (time) => Math.abs(time) < LATEST_TIME,
    );
    const time = this.total('lastCheckpointTime');
    const last =
      time > 0 ? { id: this.total('lastCheckpointId'), time, bytes: this.total('lastCheckpointSize') } : null;
    return {
      state: this.state,
      input: describe(input),
      zone: windows.zone.id,
      everyMs,
      estimates: method === 'hll' || method === 'bloom',
      records: this.total('numRecordsOut', 'input'),
      recordsPerSecond: this.#rate(),
      watermark: watermarks.length > 0 ? Math.min(...watermarks) : null,
      kafkaLag: input.kind === 'kafka' ? this.total('pendingRecords') : null,
      late: this.total('numLateRecordsDropped'),
      rejected: this.total('numRecordsRejected') + this.total('numRecordsAhead'),
      restarts: this.total('numRestarts'),
      checkpoints: this.#hasCheckpoints ? { failed: this.total('numberOfFailedCheckpoints'), last } : null,
      forgottenWindows: this.board?.forgotten ?? 0,
    };
  }

  #rate(): number {
    const [from, to] = [this.#progress[0], this.#progress.at(-1)];
    if (!to || to === from) return 0;
    // The count starts again after a restart.
    return Math.max(0, Math.round(((to.records - from.records) / (to.time - from.time)) * 10_000) / 10);
  }
}
