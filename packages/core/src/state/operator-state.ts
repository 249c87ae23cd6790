import { ConfigurationError } from '../base/errors.js';
import type { SectionChange, Sections } from '../checkpoint/snapshot.js';
import type { Serializer } from '../codec/serializer.js';
import { SubtaskCell } from './cell-access.js';
import type { ListStateDescriptor, MapStateDescriptor, StateDescriptor, StateKind } from './descriptors.js';
import { HeapListState, HeapMapState } from './heap-states.js';
import { migratorFor } from './migration.js';
import type { ListState, MapState } from './states.js';
import { SubtaskSection } from './subtask-section.js';

type Sharing = 'split' | 'union' | 'broadcast';

/** `items` are a list's elements, or a broadcast map's entries. */
type StoredState = [name: string, sharing: Sharing, items: readonly unknown[], version?: number];
type Stored = [parallelism: number, states: StoredState[]];

interface Held {
  readonly name: string;
  readonly sharing: Sharing;
  readonly state: ListState<unknown> | MapState<unknown, unknown>;
  /** Undefined for version 1. */
  readonly version: number | undefined;
}

/** The state of a subtask that belongs to no key: its lists, and its copy of broadcast state. */
export class OperatorState {
  readonly #section: SubtaskSection<Stored>;
  readonly #checker: Serializer | undefined;
  readonly #subtaskIndex: number;
  readonly #parallelism: number;
  /** Subtasks may have stored different versions of a state, which stay apart until the job asks for it. */
  #states: Held[] = [];

  constructor(
    serializer: Serializer,
    task: { subtaskIndex: number; parallelism: number; checkpointingEnabled: boolean },
  ) {
    this.#section = new SubtaskSection(serializer, task.subtaskIndex);
    this.#checker = task.checkpointingEnabled ? serializer : undefined;
    this.#subtaskIndex = task.subtaskIndex;
    this.#parallelism = task.parallelism;
  }

  get states(): { name: string; kind: StateKind; version: number | undefined }[] {
    return this.#states.map(({ name, sharing, version }) => ({
      name,
      kind: sharing === 'broadcast' ? 'map' : 'list',
      version,
    }));
  }

  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T> {
    return this.#get(descriptor, 'split');
  }

  getUnionListState<T>(descriptor: ListStateDescriptor<T>): ListState<T> {
    return this.#get(descriptor, 'union');
  }

  getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V> {
    return this.#get(descriptor, 'broadcast');
  }

  restore(sections: Sections): void {
    let dealt = 0;
    for (const [index, [parallelism, states]] of this.#section.restore(sections)) {
      for (const [name, sharing, items, version] of states) {
        const { state } = this.#hold(name, sharing, version ?? undefined);
        if ('putAll' in state) {
          if (index === this.#subtaskIndex % parallelism) state.putAll(items as [unknown, unknown][]);
        } else if (sharing === 'union') state.addAll(items);
        else {
          const owner = (): number => (parallelism === this.#parallelism ? index : dealt++ % this.#parallelism);
          state.addAll(items.filter(() => owner() === this.#subtaskIndex));
        }
      }
    }
  }

  snapshot(full: boolean): SectionChange[] {
    const states: StoredState[] = [];
    for (const { name, sharing, state, version } of this.#states) {
      const items = 'putAll' in state ? [...state.entries()] : state.get();
      if (items.length > 0) states.push(version ? [name, sharing, items, version] : [name, sharing, items]);
    }
    return this.#section.snapshot(states.length > 0 ? [this.#parallelism, states] : undefined, full);
  }

  #get<S>({ name, ttl, version, migrate }: StateDescriptor<S>, sharing: Sharing): S {
    if (ttl) throw new ConfigurationError(`State "${name}" cannot have a TTL: only keyed state expires.`);
    const held = this.#hold(name, sharing, version);
    for (const old of this.#states) {
      if (old.name !== name || old === held) continue;
      const form = (it: Held) => ({ name, kind: it.sharing, version: it.version });
      const migrated = migratorFor(form(old), form(held), migrate);
      if ('putAll' in old.state) {
        for (const [key, value] of old.state.entries()) (held.state as typeof old.state).put(key, migrated(value));
      } else (held.state as typeof old.state).addAll(old.state.get().map(migrated));
      this.#states = this.#states.filter((other) => other !== old);
    }
    return held.state as S;
  }

  #hold(name: string, sharing: Sharing, version: number | undefined): Held {
    let held = this.#states.find((it) => it.name === name && it.sharing === sharing && it.version === version);
    if (!held) {
      const cell = new SubtaskCell<never>(name, this.#checker);
      held = {
        name,
        sharing,
        version,
        state: sharing === 'broadcast' ? new HeapMapState(cell) : new HeapListState(cell),
      };
      this.#states.push(held);
    }
    return held;
  }
}
