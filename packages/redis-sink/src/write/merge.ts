import type { Expiry } from '../commands/expiry.js';
import type { Operation, Operations } from '../commands/operation.js';
import { type Argument, identityOf, toWire } from '../commands/values.js';
import { Step } from './step.js';

/** All that a batch does to one key, in order. Plans of different keys are independent of each other. */
export interface KeyPlan {
  readonly key: string | Buffer;
  steps: Step[];
  /** Records whose writes a later SET or DEL made pointless. They share the fate of that command. */
  readonly superseded: number[];
}

export interface MergedBatch {
  readonly plans: readonly KeyPlan[];
  /** Each is a plan of its own, with the channel as its key. */
  readonly messages: readonly KeyPlan[];
}

const UNREPEATABLE = new Set<Operation['command']>([
  'INCRBY',
  'INCRBYFLOAT',
  'HINCRBY',
  'HINCRBYFLOAT',
  'ZINCRBY',
  'LPUSH',
  'RPUSH',
  'XADD',
  'ZREMRANGEBYRANK',
]);

/** Whether nothing of the key's past, not even its expiry, outlives the command. */
function resets(command: Operation['command'], expiry: Expiry | undefined): boolean {
  return command === 'DEL' || (command === 'SET' && expiry?.mode !== 'once');
}

/** Whether applying the plan twice leaves what applying it once does. */
export function isRepeatable({ steps }: KeyPlan): boolean {
  return resets(steps[0].name, steps[0].expiry) || !steps.some((step) => UNREPEATABLE.has(step.name));
}

function stepFor(plan: KeyPlan, operation: Operation): Step {
  if (plan.steps.length > 0 && resets(operation.command, operation.expiry)) {
    for (const { commands } of plan.steps) {
      for (const { records } of commands) for (const record of records) plan.superseded.push(record);
    }
    plan.steps = [];
  }
  const { steps } = plan;
  const last = steps.at(-1);
  if (last?.accepts(operation)) return last;
  const previous = steps.at(-2);
  if (previous?.accepts(operation) && last?.commutesWith(operation)) return previous;
  const step = new Step(operation);
  steps.push(step);
  return step;
}

const emptyPlan = (key: Argument): KeyPlan => ({ key: toWire(key), steps: [], superseded: [] });

/** Merges a batch into the fewest commands that leave the same data. The same batch always gives the same plans. */
export function merge(batch: readonly Operations[]): MergedBatch {
  const plans = new Map<string, KeyPlan>();
  const messages: KeyPlan[] = [];
  for (let record = 0; record < batch.length; record++) {
    for (const operation of batch[record]) {
      const identity = identityOf(operation.key);
      const isMessage = operation.command === 'PUBLISH';
      let plan = isMessage ? undefined : plans.get(identity);
      if (!plan) {
        plan = emptyPlan(operation.key);
        if (isMessage) messages.push(plan);
        else plans.set(identity, plan);
      }
      stepFor(plan, operation).add(operation, record);
    }
  }
  return { plans: [...plans.values()], messages };
}
