import type { Batch } from '../operators/batch.js';
import type { Receiver } from '../operators/output.js';

/** The way from one subtask of a stage to one of the next. It keeps the order of what it is given. */
export interface Channel extends Receiver {
  /** Divides the stream: for a checkpoint, or for the end of the job. */
  barrier(): void;
}

/** Where a channel ends. It holds back what follows a barrier, until the stage's other channels have brought theirs. */
export class Inlet implements Channel {
  readonly #receiver: Receiver;
  /** Batches, and changes of idleness. */
  #held: (Batch | boolean)[] | undefined;

  constructor(receiver: Receiver) {
    this.#receiver = receiver;
  }

  get isAtBarrier(): boolean {
    return this.#held !== undefined;
  }

  push(batch: Batch): void {
    if (this.#held) this.#held.push(batch.copy());
    else this.#receiver.push(batch);
  }

  setIdle(idle: boolean): void {
    if (this.#held) this.#held.push(idle);
    else this.#receiver.setIdle(idle);
  }

  /** Barriers never overlap: the executor sends one only when the last has passed every stage. */
  barrier(): void {
    this.#held = [];
  }

  release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const item of held) {
      if (typeof item === 'boolean') this.setIdle(item);
      else this.push(item);
    }
  }
}
