import type { WriteFailure } from '@millrace/core';
import { groupBy, show } from '@millrace/core/connector';
import { toWire } from '../commands/values.js';
import { refusal } from '../connection/errors.js';
import { slotOf } from '../connection/slots.js';
import { type Call, scriptCall } from './dispatch.js';
import type { KeyPlan } from './merge.js';
import { APPLY, APPLY_ONCE } from './scripts.js';
import type { MergedCommand, Step } from './step.js';

/** Makes a script run only once. */
export interface Guard {
  readonly markerKey: string | Buffer;
  readonly epoch: number;
  readonly sequence: number;
  /** 0 keeps the marker for ever. */
  readonly lifetimeMs: number;
  /** The sequence that was last committed under this marker, where that is known. */
  readonly expected?: number;
  /** Redis has lost commits: the marker is only at `found`. */
  onLoss?(found: number): void;
}

/** SET takes most expiries itself. */
function separateExpiry({ name, expiry }: Step): Step['expiry'] {
  return name === 'SET' && expiry?.mode !== 'once' ? undefined : expiry;
}

function argumentsOf({ name, expiry }: Step, command: MergedCommand): (string | Buffer)[] {
  const args = command.args.map(toWire);
  if (name !== 'SET' || !expiry) return args;
  return expiry.mode === 'once'
    ? [...args, 'KEEPTTL']
    : [...args, expiry.mode === 'at' ? 'PXAT' : 'PX', `${expiry.ms}`];
}

/** How a key's plan travels: in an MSET or DEL with other keys, as a command of its own, or in a script. */
function vehicleOf({ steps }: KeyPlan): 'MSET' | 'DEL' | 'command' | 'script' {
  const [step] = steps;
  if (steps.length > 1 || step.commands.length > 1 || separateExpiry(step)) return 'script';
  if (step.name === 'DEL') return 'DEL';
  return step.name === 'SET' && !step.expiry ? 'MSET' : 'command';
}

/** Turns the plans of one batch into calls, and collects what Redis refuses of them. No key is in two calls. */
export class CallBuilder {
  readonly #failures = new Map<number, unknown>();

  constructor(
    private readonly clustered: boolean,
    private readonly oneKeyPerScript: boolean,
  ) {}

  failures(): WriteFailure[] {
    return [...this.#failures].map(([index, error]) => ({ index, error })).sort((a, b) => a.index - b.index);
  }

  /** Groups the plans that one request may hold. Outside a cluster that is all of them, under undefined. */
  bySlot(plans: readonly KeyPlan[]): Map<number | undefined, KeyPlan[]> {
    return groupBy(plans, (plan) => (this.clustered ? slotOf(plan.key) : undefined));
  }

  /** Calls that apply the plans each time they are made. */
  unguarded(plans: readonly KeyPlan[]): Call[] {
    return [...groupBy(plans, vehicleOf)].flatMap(([vehicle, group]) => {
      if (vehicle === 'command' || (vehicle === 'script' && this.oneKeyPerScript))
        return group.map((plan) => this.#alone(plan));
      return [...this.bySlot(group).values()].map((together) => {
        if (together.length === 1) return this.#alone(together[0]);
        const call = vehicle === 'script' ? this.#script(together) : this.#manyKeys(vehicle, together);
        return { ...call, split: () => together.map((plan) => this.#alone(plan)) };
      });
    });
  }

  /** A call that applies plans of one slot once, however often it is made. */
  guarded(plans: readonly KeyPlan[], guard: Guard): Call {
    return this.#script(plans, guard);
  }

  #alone(plan: KeyPlan): Call {
    const { key, steps } = plan;
    const onRefusal = (reply: Error): void => {
      for (const step of steps) for (const command of step.commands) this.#refuse(plan, step, command, reply);
    };
    if (vehicleOf(plan) === 'script') return { ...this.#script([plan]), onRefusal };
    const [step] = steps;
    return { request: { name: step.name, args: [key, ...argumentsOf(step, step.commands[0])], key }, onRefusal };
  }

  #manyKeys(name: 'MSET' | 'DEL', plans: readonly KeyPlan[]): Call {
    const args: (string | Buffer)[] = [];
    for (const { key, steps } of plans) {
      args.push(key);
      if (name === 'MSET') args.push(toWire(steps[0].commands[0].args[0]));
    }
    return { request: { name, args, key: plans[0].key } };
  }

  #script(plans: readonly KeyPlan[], guard?: Guard): Call {
    const keys: (string | Buffer)[] = [];
    const args: (string | Buffer)[] = guard
      ? [guard.epoch, guard.sequence, guard.lifetimeMs, guard.expected ?? 0].map(String)
      : [];
    const numbered: [KeyPlan, Step, MergedCommand][] = [];
    for (const plan of plans) {
      keys.push(plan.key);
      for (const step of plan.steps) {
        const expiry = separateExpiry(step);
        args.push(`${keys.length}`, step.name, expiry?.mode ?? '', `${expiry?.ms ?? ''}`, `${step.commands.length}`);
        for (const command of step.commands) {
          const own = argumentsOf(step, command);
          args.push(`${own.length}`, ...own);
          numbered.push([plan, step, command]);
        }
      }
    }
    if (guard) keys.push(guard.markerKey);
    const onReply = (reply: unknown): void => {
      const refused = reply as string[];
      for (let i = 0; i < refused.length; i += 2) {
        if (Number(refused[i]) < 0) guard?.onLoss?.(Number(refused[i + 1]));
        else this.#refuse(...numbered[Number(refused[i])], new Error(refused[i + 1]));
      }
    };
    return { ...scriptCall(guard ? APPLY_ONCE : APPLY, keys, args), onReply };
  }

  #refuse(plan: KeyPlan, step: Step, command: MergedCommand, reply: Error): void {
    const error = refusal(`${step.name} on ${show(plan.key)}`, reply);
    for (const record of command.records) this.#failures.set(record, error);
    if (step === plan.steps[0]) for (const record of plan.superseded) this.#failures.set(record, error);
  }
}
