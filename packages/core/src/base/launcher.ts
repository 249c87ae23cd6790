import type { JobMetrics } from './metrics.js';

/** Lets the program that loads a job's module, such as `millrace run`, take part in the environments that it makes. */
export interface Launcher {
  /** The options that an environment is to use, given those that the module passed. */
  configure<Options extends object>(options: Options): Options;
  /** The module of every environment that names none. */
  readonly module?: string;
  /** The URL of a module whose `importModule(url)` loads the job's module in a worker. */
  readonly loader?: string;
  jobStarted(job: { readonly metrics: JobMetrics }): void;
}

/** Global, because the module may import another copy of this package than the launcher does. */
const LAUNCHER = Symbol.for('millrace.launcher');
const holder = globalThis as { [LAUNCHER]?: Launcher };

export function setLauncher(launcher: Launcher): void {
  holder[LAUNCHER] = launcher;
}

export function currentLauncher(): Launcher | undefined {
  return holder[LAUNCHER];
}
