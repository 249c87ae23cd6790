import { isPromise } from '../base/deferred.js';
import { ConfigurationError, coreError, show } from '../base/errors.js';
import type { CheckpointedFunction, CheckpointListener } from './checkpointed-function.js';
import type { Methods, RichFunction } from './rich-function.js';
import type { Collector } from './transform-functions.js';

/** Whatever of the optional life cycle a user's function has. A plain function has none of it. */
export type Lifecycle = Methods<RichFunction> & Partial<CheckpointedFunction & CheckpointListener>;

/** `fn` itself if it is a plain function, or else its method of this name. `where` names the API call. */
export function methodOf<F>(fn: unknown, name: string, where: string): F {
  if (typeof fn === 'function') {
    if (!/^class\b/.test(Function.prototype.toString.call(fn))) return fn as F;
    throw new ConfigurationError(`${where} was given the class ${fn.name}. Give it an instance: new ${fn.name}().`);
  }
  const method = optionalMethodOf<F>(fn, name);
  if (method) return method;
  throw new ConfigurationError(`${where} takes a function, or an object with a ${name}() method, but got ${show(fn)}.`);
}

export function optionalMethodOf<F>(fn: unknown, name: string): F | undefined {
  const method = (fn as Record<string, unknown> | null | undefined)?.[name];
  return typeof method === 'function' ? (method.bind(fn) as F) : undefined;
}

export function checkFunction<F>(fn: F, where: string): F {
  if (typeof fn === 'function') return fn;
  throw new ConfigurationError(`${where} takes a function, but got ${show(fn)}.`);
}

/** Passes a function's result through, unless it is a promise, which nothing would await. */
export function refusePromise<R>(result: R): R {
  if (!isPromise(result)) return result;
  // The job is about to fail for this promise, so its own rejection need not crash the process.
  result.then(undefined, () => {});
  throw coreError(
    'UNEXPECTED_PROMISE',
    'The function returned a promise, but it must be synchronous. Use mapAsync() for asynchronous work, or write to a sink.',
  );
}

/** Emits what a function returned instead of collecting. */
export function emitReturned<R>(returned: unknown, out: Collector<R>): void {
  if (typeof refusePromise(returned) === 'object' && Symbol.iterator in Object(returned)) {
    for (const value of returned as Iterable<R>) out.collect(value);
  } else if (returned !== null) {
    throw coreError(
      'INVALID_RESULT',
      `The function returned ${show(returned)}, which would be lost. Pass each result to out.collect(), or return an array of them.`,
    );
  }
}
