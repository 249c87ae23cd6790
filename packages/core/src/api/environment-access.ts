import type { Clock } from '../base/clock.js';
import type { DataStreamSink } from './data-stream-sink.js';
import type { StreamExecutionEnvironment } from './environment.js';

export function clockOf(env: StreamExecutionEnvironment): Clock {
  return env.context.settings.clock;
}

/** Whether workers can build the environment's jobs by running the program's own module. */
export function hasModule(env: StreamExecutionEnvironment): boolean {
  return env.module !== undefined;
}

/** Makes a sink run once, in the program that launches the job, as `print()` does. */
export function keepLocal(sink: DataStreamSink): void {
  sink.keepLocal();
}

/** Removes again what `build` adds to the graph. A job that it starts keeps a copy, and later jobs do not run it. */
export function buildForOneJob<R>(env: StreamExecutionEnvironment, build: () => R): R {
  const count = env.nodes.length;
  try {
    return build();
  } finally {
    env.nodes.length = count;
  }
}
