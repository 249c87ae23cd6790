import type { RuntimeContext } from '@millrace/core';
import type { UserFunction } from '../expressions/user-function.js';
import { userFunctionsOf } from '../functions/user-functions.js';
import { exprsOf, type PlanNode } from '../plan/nodes.js';
import type { Change, Changes } from './change.js';

/** Opens and closes the users' functions of one job, once in each thread or process that calls them. */
export class LifeCycles {
  readonly #opened = new Map<UserFunction, { users: number; readonly ready: Promise<void> }>();

  /** Adds a step for the functions of `node`, if they have anything to do then. */
  attach(changes: Changes, node: PlanNode): Changes {
    const isLookup = node.kind === 'join' && node.strategy.kind === 'lookup';
    const exprs = isLookup ? [...exprsOf(node), ...exprsOf(node.right)] : exprsOf(node);
    const functions = userFunctionsOf(exprs, 'calls' in node ? node.calls : []).filter((fn) => fn.open || fn.close);
    if (functions.length === 0) return changes;
    const held: UserFunction[] = [];
    return changes.map<Change>({
      open: async (task: RuntimeContext) => {
        for (const fn of functions) {
          held.push(fn);
          await this.#open(fn, task);
        }
      },
      map: (change: Change) => change,
      close: async () => {
        await Promise.all(held.splice(0).map((fn) => this.#close(fn)));
      },
    });
  }

  #open(fn: UserFunction, task: RuntimeContext): Promise<void> {
    const opened = this.#opened.get(fn) ?? { users: 0, ready: (async () => fn.open?.(task))() };
    this.#opened.set(fn, opened);
    opened.users++;
    return opened.ready;
  }

  async #close(fn: UserFunction): Promise<void> {
    const opened = this.#opened.get(fn);
    if (!opened || --opened.users > 0) return;
    this.#opened.delete(fn);
    await fn.close?.();
  }
}
