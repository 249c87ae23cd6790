import { ConfigurationError } from '../base/errors.js';
import type { StateKind } from './descriptors.js';
import type { ScopeTable } from './scope-table.js';

/** A state's name, and the form of its cells. Part of the stored format. */
export interface SlotSpec {
  readonly name: string;
  readonly kind: StateKind;
  readonly expires: boolean;
  /** Left out if it is 1. */
  readonly version?: number;
}

const describe = (spec: SlotSpec): string =>
  `${spec.kind} state ${spec.expires ? 'with' : 'without'} a TTL${spec.version ? `, version ${spec.version}` : ''}`;

const isSameForm = (a: SlotSpec, b: SlotSpec): boolean =>
  a.kind === b.kind && a.expires === b.expires && a.version === b.version;

/**
 * Numbers an operator's states, so that a scope can keep them in columns. A restored state in another form than the job
 * asks for has a slot of its own, until it is converted.
 */
export class Slots {
  readonly specs: SlotSpec[] = [];
  readonly #scopes: ScopeTable;
  /** The slots that the job has asked for, by their names. */
  readonly #claimed = new Map<string, number>();
  /** The slots whose cells have all been converted. */
  readonly #retired = new Set<number>();

  constructor(scopes: ScopeTable) {
    this.#scopes = scopes;
  }

  /** The states that the job uses, or that hold restored cells. */
  get inUse(): SlotSpec[] {
    return this.specs.filter((_, slot) => !this.#retired.has(slot));
  }

  /** The slot of a state that the job asks for. */
  claim(spec: SlotSpec): number {
    const slot = this.#claimed.get(spec.name) ?? this.resolve(spec);
    this.#claimed.set(spec.name, slot);
    if (isSameForm(this.specs[slot], spec)) return slot;
    throw new ConfigurationError(
      `State "${spec.name}" is asked for as ${describe(spec)}, but it already is ${describe(this.specs[slot])}. ` +
        'Give the new state another name.',
    );
  }

  /** The slot of a state in exactly this form. */
  resolve(spec: SlotSpec): number {
    const slot = this.specs.findIndex((known) => known.name === spec.name && isSameForm(known, spec));
    if (slot >= 0) return slot;
    this.#scopes.reserveSlot(this.specs.length);
    return this.specs.push(spec) - 1;
  }

  /** The slots of restored states with this name that the job has not asked for in that form. */
  unclaimed(name: string): number[] {
    const isOther = (slot: number): boolean => slot !== this.#claimed.get(name) && !this.#retired.has(slot);
    return this.specs.flatMap((spec, slot) => (spec.name === name && isOther(slot) ? slot : []));
  }

  retire(slot: number): void {
    this.#retired.add(slot);
  }
}
