import { NO_EPOCH } from '../connection/protocol.js';

/** The messages from `firstOffset` on were written under this leader epoch. */
export interface EpochStart {
  readonly epoch: number;
  readonly firstOffset: number;
}

/**
 * Says which log a partition's offset counts in. Checkpoints hold it beside the offset, so the layout is a stored
 * format. An offset from format 1, or from an old broker, has none, and is taken on trust.
 */
export interface Lineage {
  readonly topicId: string | undefined;
  /** The latest leader epochs that the job has read from, oldest first. */
  readonly epochs: readonly EpochStart[];
}

/** Enough to find the exact offset after several unclean elections in a row. */
const MAX_EPOCHS = 8;

/** The lineage once a log is known to continue under `start`. It is the same object if that is no news. */
export function continuedAt(lineage: Lineage, start: EpochStart): Lineage {
  if (start.epoch === NO_EPOCH || lineage.epochs.at(-1)?.epoch === start.epoch) return lineage;
  // A reader starts with the present epoch, and may then meet older messages.
  const earlier = lineage.epochs.filter(({ epoch }) => epoch < start.epoch);
  return { topicId: lineage.topicId, epochs: [...earlier, start].slice(-MAX_EPOCHS) };
}

/** Finds how far a leader's log agrees with the one that was read, by asking where epochs end, as a replica does. */
export class DivergenceSearch {
  /** The logs agree below this offset, as far as the answers so far show. */
  agreedEnd = Infinity;
  /** The epochs that may still be in the leader's log. */
  epochs: readonly EpochStart[];
  #isDone = false;

  constructor({ epochs }: Lineage) {
    this.epochs = epochs;
  }

  /** The epoch to ask about next, if any. */
  get question(): number | undefined {
    return this.#isDone ? undefined : this.epochs.at(-1)?.epoch;
  }

  /** The leader's latest epoch up to `question` is `epoch`, and ends at `endOffset`. */
  answer(epoch: number, endOffset: number): void {
    const firstUnknown = this.epochs.find((known) => known.epoch > epoch);
    this.agreedEnd = Math.min(this.agreedEnd, endOffset, firstUnknown?.firstOffset ?? Infinity);
    this.epochs = this.epochs.filter((known) => known.epoch <= epoch);
    this.#isDone = firstUnknown === undefined || this.epochs.at(-1)?.epoch === epoch;
  }
}
