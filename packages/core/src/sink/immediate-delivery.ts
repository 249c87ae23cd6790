import type { TaskContext } from '../base/task-context.js';
import type { KeyId } from '../keys/key.js';
import type { BatchingSettings } from './batching-options.js';
import type { Delivery } from './delivery.js';
import type { StoreWriter } from './store-writer.js';
import { WriteBuffer } from './write-buffer.js';

/** At least once. One batch fills while another is under way, so memory holds two at most. */
export class ImmediateDelivery<T, W> implements Delivery<T, W> {
  readonly #writer: StoreWriter<T, W>;
  readonly #settings: BatchingSettings;
  readonly #context: TaskContext;
  #buffer: WriteBuffer<T, W>;
  /** The buffer goes out as soon as the store is free. */
  #due = false;
  #cancelTimer: (() => void) | undefined;
  /** Never rejects: a failure lands in `#failure`. */
  #flight: Promise<void> | undefined;
  #inFlight = 0;
  #awaited = false;
  #failure: { readonly error: unknown } | undefined;

  constructor(writer: StoreWriter<T, W>, settings: BatchingSettings, context: TaskContext) {
    this.#writer = writer;
    this.#settings = settings;
    this.#context = context;
    this.#buffer = new WriteBuffer(true, writer.driver.replaces);
  }

  get pending(): number {
    return this.#buffer.length + this.#inFlight;
  }

  add(write: W, size: number, record: T, key: KeyId | undefined): void | Promise<void> {
    if (this.#failure) throw this.#failure.error;
    const buffer = this.#buffer;
    buffer.add(write, size, record, key);
    if (buffer.length < this.#settings.batchSize && buffer.bytes < this.#settings.batchBytes) {
      this.#cancelTimer ??= this.#context.clock.schedule(this.#settings.flushIntervalMs, this.#send);
      return undefined;
    }
    this.#send();
    return this.#due ? this.#awaitFlight() : undefined;
  }

  snapshot(): Promise<void> {
    return this.finish();
  }

  complete(): void {}

  async finish(): Promise<void> {
    this.#send();
    do await this.#awaitFlight();
    while (this.#flight);
  }

  close(): void {
    this.#cancelTimer?.();
  }

  readonly #send = (): void => {
    this.#due = this.#buffer.length > 0;
    if (!this.#due || this.#flight || this.#failure) return;
    const batch = this.#buffer.whole();
    this.#buffer = new WriteBuffer(true, this.#writer.driver.replaces);
    this.#due = false;
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#inFlight = batch.writes.length;
    this.#flight = this.#writer.write(batch).then(
      () => {
        this.#flight = undefined;
        this.#inFlight = 0;
        if (this.#due) this.#send();
      },
      (error) => {
        this.#flight = undefined;
        this.#failure = { error };
        if (!this.#awaited && !this.#writer.session.ended) this.#context.fail(error);
      },
    );
  };

  async #awaitFlight(): Promise<void> {
    this.#awaited = true;
    await this.#flight;
    this.#awaited = false;
    if (this.#failure) throw this.#failure.error;
  }
}
