import { Batch } from './batch.js';

/** One input of an operator, or of a stage. */
export interface Receiver {
  push(batch: Batch): void;
  /** An idle input does not hold the watermark back. */
  setIdle(idle: boolean): void;
}

/** Gathers what an operator emits, and hands it on when a batch is full or the operator's turn ends. */
export class Output<T = unknown> {
  readonly batch = new Batch<T>();
  readonly receivers: Receiver[] = [];
  /** Records handed on so far. */
  sent = 0;
  readonly #batchSize: number;
  readonly #sides = new Map<string, Output>();
  readonly #sideList: Output[] = [];
  readonly #onUnread: ((tag: string) => void) | undefined;
  #failure: { readonly error: unknown } | undefined;

  /** `onUnread` hears of each record for a side output that nothing reads. */
  constructor(batchSize: number, onUnread?: (tag: string) => void) {
    this.#batchSize = batchSize;
    this.#onUnread = onUnread;
  }

  emit(value: T, timestamp: number): void {
    this.batch.push(value, timestamp);
    if (this.batch.size >= this.#batchSize) this.#send();
  }

  /** Side outputs get every watermark too. */
  watermark(time: number): void {
    this.batch.mark(time);
    for (let i = 0; i < this.#sideList.length; i++) this.#sideList[i].watermark(time);
    if (this.batch.markCount >= this.#batchSize) this.#send();
  }

  setIdle(idle: boolean): void {
    this.flush();
    for (const receiver of this.receivers) receiver.setIdle(idle);
    for (const side of this.#sideList) side.setIdle(idle);
  }

  /** The side output of this tag, if anything reads it. */
  side(tag: string): Output | undefined {
    const side = this.#sides.get(tag);
    if (!side) this.#onUnread?.(tag);
    return side;
  }

  connect(receiver: Receiver, tag?: string): void {
    if (tag === undefined) {
      this.receivers.push(receiver);
      return;
    }
    const side = this.#sides.get(tag) ?? new Output(this.#batchSize);
    if (!this.#sides.has(tag)) this.#sideList.push(side);
    this.#sides.set(tag, side);
    side.connect(receiver);
  }

  flush(): void {
    if (this.batch.size > 0 || this.batch.markCount > 0) this.#send();
    for (let i = 0; i < this.#sideList.length; i++) this.#sideList[i].flush();
  }

  /** A function may catch what `collect` throws. The failure then comes again, and the batch is not sent twice. */
  #send(): void {
    if (this.#failure) throw this.#failure.error;
    this.sent += this.batch.size;
    try {
      for (const receiver of this.receivers) receiver.push(this.batch);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
    this.batch.clear();
  }
}
