import { OperatorError } from '../base/errors.js';
import type { Exchange } from '../graph/stages.js';
import { keyIdOf } from '../keys/key.js';
import { keyGroupOf, subtaskOf } from '../keys/key-group.js';
import { Batch } from '../operators/batch.js';
import type { Receiver } from '../operators/output.js';

/** Gives every batch to every target. */
class Broadcaster implements Receiver {
  protected readonly targets: readonly Receiver[];

  constructor(targets: readonly Receiver[]) {
    this.targets = targets;
  }

  push(batch: Batch): void {
    for (const target of this.targets) target.push(batch);
  }

  setIdle(idle: boolean): void {
    for (const target of this.targets) target.setIdle(idle);
  }
}

/** Gives each record to one target, and each watermark to all, in its place among that target's records. */
class Scatterer extends Broadcaster {
  readonly #choose: (record: never) => number;
  readonly #receiverName: string;
  /**
   * With several senders, the watermarks that a target sees depend on timing anyway. Of those that have none of its
   * records between them it then gets only the last, so that their number does not grow with the parallelism.
   */
  readonly #skipsWatermarks: boolean;
  readonly #shares: readonly Batch[];

  constructor(targets: readonly Receiver[], { from, to }: Exchange, choose: (record: never) => number) {
    super(targets);
    this.#choose = choose;
    this.#receiverName = to.nodes[0].name;
    this.#skipsWatermarks = from.parallelism > 1;
    this.#shares = targets.map(() => new Batch());
  }

  override push(batch: Batch): void {
    const { values, timestamps, markCount, markPositions } = batch;
    const shares = this.#shares;
    const marksGiven = new Int32Array(shares.length);
    let marks = 0;
    let i = 0;
    try {
      for (; i < batch.size; i++) {
        const target = this.#choose(values[i] as never);
        while (marks < markCount && markPositions[marks] <= i) marks++;
        if (marksGiven[target] < marks) this.#mark(shares[target], batch, marksGiven[target], marks);
        marksGiven[target] = marks;
        shares[target].push(values[i], timestamps[i]);
      }
    } catch (error) {
      // On one thread it is the receiver that asks for the key.
      throw new OperatorError(this.#receiverName, error, { record: values[i] });
    }
    shares.forEach((share, target) => {
      if (marksGiven[target] < markCount) this.#mark(share, batch, marksGiven[target], markCount);
      if (share.size > 0 || share.markCount > 0) this.targets[target].push(share);
      share.clear();
    });
  }

  #mark(share: Batch, { markTimes }: Batch, from: number, to: number): void {
    for (let m = this.#skipsWatermarks ? to - 1 : from; m < to; m++) share.mark(markTimes[m]);
  }
}

/** What subtask `sender` writes to, so that each record of the exchange reaches the right ones among `targets`. */
export function routerFor(exchange: Exchange, sender: number, targets: readonly Receiver[]): Receiver {
  const count = targets.length;
  const { partitioning } = exchange.edge;
  if (count === 1) return targets[0];
  if (partitioning.kind === 'broadcast') return new Broadcaster(targets);
  if (partitioning.kind === 'direct') return new Scatterer(targets, exchange, partitioning.subtaskOf);
  if (partitioning.kind === 'hash') {
    const { keyOf } = partitioning;
    return new Scatterer(targets, exchange, (record) => subtaskOf(keyGroupOf(keyIdOf(keyOf(record))), count));
  }
  let next = sender;
  return new Scatterer(targets, exchange, () => {
    next = (next + 1) % count;
    return next;
  });
}
