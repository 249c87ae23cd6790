import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  type Duration,
  type FunctionInitializationContext,
  type ListState,
  ListStateDescriptor,
  RichSinkFunction,
  type Runner,
  StreamExecutionEnvironment,
} from '@millrace/core';
import buildJob, { PLANTED } from './job.js';
import type { Sighting } from './pipeline.js';

/** A run is one or more legs, each of which goes on from the checkpoint of the one before. */
export interface Leg {
  readonly parallelism: number;
  readonly batchSize?: number;
  /** Without it, the leg reads to the end. `cancel` leaves a checkpoint that had records under way. */
  readonly end?: { readonly by: 'stop' | 'cancel'; readonly checkpoints: number };
  /** It fails after this many checkpoints, and restarts. Only for a leg with an `end`. */
  readonly failsAfter?: number;
}

const LENGTH = new ListStateDescriptor<number>('length');

/** Collects exactly once: a restore takes back what came after the checkpoint. On Flink that is never delivered. */
class Collector extends RichSinkFunction<Sighting> {
  readonly #sightings: Sighting[];
  readonly #lengthAtStart: number;
  #length!: ListState<number>;

  constructor(sightings: Sighting[]) {
    super();
    this.#sightings = sightings;
    this.#lengthAtStart = sightings.length;
  }

  initializeState({ operatorState }: FunctionInitializationContext): void {
    this.#length = operatorState.getListState(LENGTH);
    this.#sightings.length = this.#length.get()[0] ?? this.#lengthAtStart;
  }

  invoke(sighting: Sighting): void {
    this.#sightings.push(sighting);
  }

  snapshotState(): void {
    this.#length.update([this.#sightings.length]);
  }
}

/** A cluster delivers results as checkpoints complete. Threads need them only in a leg that is cut short. */
function intervalOf(end: Leg['end'], runner: Runner | undefined): Duration {
  if (runner) return '200ms';
  return end ? '40ms' : '1h';
}

/** Runs the seeds' pipelines as one job. Any failure but a planted one rejects, even if a restart would cure it. */
export async function runLegs(seeds: readonly number[], legs: readonly Leg[], runner?: Runner): Promise<Sighting[]> {
  const dir = mkdtempSync(join(tmpdir(), 'millrace-pipelines-'));
  const sightings: Sighting[] = [];
  try {
    for (const { parallelism, batchSize, end, failsAfter } of legs) {
      const warnings: string[] = [];
      const env = new StreamExecutionEnvironment({
        ...{ parallelism, batchSize, runner },
        checkpoints: legs.length > 1 ? { dir, interval: intervalOf(end, runner) } : undefined,
        restart: { attempts: failsAfter === undefined ? 0 : 1, delay: 0 },
        logger: { info() {}, warn: (message) => warnings.push(message) },
        handleSignals: false,
      });
      const streams = buildJob(env, { seeds, isPaced: end !== undefined, failsAfter });
      streams.sightings.addSink(new Collector(sightings));
      let isEnding = false;
      streams.pulse.addSink((checkpoints) => {
        if (!end || checkpoints < end.checkpoints || isEnding) return;
        isEnding = true;
        job[end.by]().catch(() => {});
      });
      const job = env.executeAsync('pipelines');
      await job.result;
      const unexpected = warnings.filter((message) => !message.includes(PLANTED));
      if (unexpected.length > 0) throw new Error(unexpected.join('\n'));
    }
    return sightings;
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}
