import type { Node } from '../graph/job-graph.js';
import type { JobSettings } from './job-settings.js';
import type { JobRecipe } from './recipe.js';

/** A job that is ready to be run. */
export interface JobDescription {
  readonly name: string;
  readonly nodes: readonly Node[];
  readonly settings: JobSettings;
  /** Cancels the job. */
  readonly signal: AbortSignal | undefined;
  /** Throws if the job has no module. */
  recipe(): JobRecipe;
}
