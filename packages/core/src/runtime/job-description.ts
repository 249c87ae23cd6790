import type { Node } from '../graph/job-graph.js';
import type { JobSettings } from './job-settings.js';
import type { JobRecipe } from './recipe.js';

/** A job that is ready to be run. */
export interface JobDescription {
  readonly name: string;
  readonly nodes: readonly Node[];
  readonly settings: JobSettings;
  /** The URL of the module that builds it, if it has one. */
  readonly module: string | undefined;
  /** Cancels the job. */
  readonly signal: AbortSignal | undefined;
  /** Throws if the job has no module. */
  recipe(): JobRecipe;
}
