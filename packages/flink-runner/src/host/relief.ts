import { Condition } from '@millrace/core/internal';

/** Flink may lose the word that a checkpoint is complete, and the next barrier cannot pass a subtask that waits. */
const LONGEST_WAIT_MS = 60_000;

/**
 * Keeps records from a sink whose buffer only a checkpoint can empty, until that checkpoint is over. A source can wait
 * from the start. Other stages must take in all that precedes the barrier, and so wait only behind one.
 */
export class Relief {
  readonly #isSource: boolean;
  readonly #askFlink: () => void;
  readonly #changed = new Condition();
  #state: 'calm' | 'asked' | 'cut' = 'calm';
  /** The checkpoint whose barrier has passed, and whose outcome is not known yet. */
  #underWay: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(isSource: boolean, askFlink: () => void) {
    this.#isSource = isSource;
    this.#askFlink = askFlink;
  }

  backPressure(): Promise<void> | undefined {
    const waits = this.#state !== 'calm' && (this.#isSource || this.#underWay !== undefined);
    return waits ? this.#changed.wait() : undefined;
  }

  ask(): void {
    if (this.#state === 'asked') return;
    this.#state = 'asked';
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#calmDown(), LONGEST_WAIT_MS);
    this.#askFlink();
  }

  onCut(checkpointId: number): void {
    this.#underWay = checkpointId;
    if (this.#state === 'asked') this.#state = 'cut';
  }

  /** The checkpoint has completed or failed. */
  onOutcome(checkpointId: number): void {
    if (checkpointId < (this.#underWay ?? 0)) return;
    this.#underWay = undefined;
    if (this.#state === 'cut') this.#calmDown();
    // The checkpoint that was to serve may have failed before its barrier came.
    else if (this.#state === 'asked') this.#askFlink();
    this.#changed.notify();
  }

  /** A barrier or the end has come, behind frames that must now be let in. */
  makeWay(): void {
    this.#underWay = undefined;
    this.#changed.notify();
  }

  #calmDown(): void {
    this.#state = 'calm';
    clearTimeout(this.#timer);
    this.#changed.notify();
  }
}
