import type { FunctionInitializationContext } from '../functions/checkpointed-function.js';
import { ListStateDescriptor } from '../state/descriptors.js';
import type { ListState } from '../state/states.js';
import type { WriteBatch } from './write-buffer.js';

/** A writer as a checkpoint knows it. */
export interface WriterState {
  readonly id: string;
  /** That of its last transaction. */
  readonly sequence: number;
}

/** One writer's share of a checkpoint. It is one list element, so that rescaling keeps its batches in order. */
export interface HeldWrites<T, W> {
  readonly batches: readonly WriteBatch<T, W>[];
  /** For exactly-once. The batches are its last transactions. */
  readonly writer?: WriterState;
}

const HELD_WRITES = 'millrace.sink.held-writes';
const LINEAGE = 'millrace.sink.lineage';

/** A batching sink's operator state. */
export class HeldWritesState<T, W> {
  restored: readonly HeldWrites<T, W>[];
  /** Names the job's writers as a whole, alike in every subtask and in every checkpoint. Undefined at a first start. */
  readonly family: string | undefined;
  /** How many writers the restored checkpoint has, in all subtasks. */
  readonly writerCount: number;
  readonly #held: ListState<HeldWrites<T, W>>;
  /** An element for each writer: its family or, until a restore has chosen one, its own id. */
  readonly #lineage: ListState<string>;

  constructor({ operatorState }: FunctionInitializationContext) {
    this.#held = operatorState.getListState(new ListStateDescriptor<HeldWrites<T, W>>(HELD_WRITES));
    this.#lineage = operatorState.getUnionListState(new ListStateDescriptor<string>(LINEAGE));
    this.restored = [...this.#held.get()];
    this.family = this.#lineage.get().toSorted()[0];
    this.writerCount = this.#lineage.get().length;
  }

  save(all: readonly HeldWrites<T, W>[]): void {
    this.#held.update(all.filter((held) => held.writer || held.batches.length > 0));
    this.#lineage.update(all.flatMap(({ writer }) => (writer ? [this.family ?? writer.id] : [])));
  }

  /** Forgets the restored writes, once the store has them. */
  clear(): void {
    this.restored = [];
    this.#held.clear();
    this.#lineage.clear();
  }
}
