import { isPromise } from '../base/deferred.js';
import { ConfigurationError } from '../base/errors.js';
import { checkFunction } from '../functions/bind-function.js';
import { toModuleUrl } from '../runtime/recipe.js';
import type { StreamExecutionEnvironment } from './environment.js';

/**
 * Makes a job that workers can build for themselves. The result must be the default export of `module`, which is
 * `import.meta.url`. Each worker imports it, and calls `build` with a copy of the same `data`.
 *
 * What the caller goes on to add to the streams that `build` returns runs once, in the caller's own program.
 */
export function defineJob<Data = void, Result = void>(
  module: string | URL,
  build: (env: StreamExecutionEnvironment, data: Data) => Result,
): (env: StreamExecutionEnvironment, data: Data) => Result {
  const url = toModuleUrl(module, "defineJob's module");
  checkFunction(build, 'defineJob()');
  return (env, data) => {
    if (env.nodes.length > 0) {
      throw new ConfigurationError(
        'A job from defineJob() must be the first thing in its environment. Make a new one.',
      );
    }
    const definition = { module: url, data, nodeCount: Infinity };
    const close = <R>(result: R): R => {
      definition.nodeCount = env.nodes.length;
      return result;
    };
    env.definition = definition;
    const result = build(env, data);
    return isPromise(result) ? (result.then(close) as Result) : close(result);
  };
}
