import { defineJob, type Source } from '@millrace/core';
import { addPipeline } from './pipeline.js';

export interface JobData {
  readonly seeds: readonly number[];
  /** The sources then hold back, and the job does not end by itself. */
  readonly isPaced: boolean;
  /** The first attempt fails once it has completed this many checkpoints. */
  readonly failsAfter?: number;
}

export const PLANTED = 'A planted failure';

/** Emits the count of checkpoints so far, in an attempt that is not going to fail. The failure is in the last subtask. */
function pulse({ isPaced, failsAfter }: JobData): Source<number, number> {
  return {
    name: 'pulse',
    parallel: true,
    open({ subtaskIndex, parallelism, attemptNumber }) {
      const failsAt = attemptNumber === 0 ? failsAfter : undefined;
      let checkpoints = 0;
      let wake = (): void => {};
      return {
        splits: new Map(),
        async read() {
          if (!isPaced || subtaskIndex < parallelism - 1) return undefined;
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
          if (failsAt !== undefined && checkpoints >= failsAt) throw new Error(PLANTED);
          return { split: 'pulse', records: failsAt === undefined ? [checkpoints] : [], position: 0 };
        },
        notifyCheckpointComplete() {
          checkpoints++;
          wake();
        },
      };
    },
  };
}

/** Many pipelines as the branches of one job. Workers load it from `dist`, also when a test has it from `src`. */
export default defineJob(new URL('../../dist/pipelines/job.js', import.meta.url), (env, data: JobData) => {
  const [first, ...others] = data.seeds.flatMap((seed) => addPipeline(env, seed, data.isPaced));
  return { sightings: first.union(...others), pulse: env.fromSource(pulse(data)) };
});
