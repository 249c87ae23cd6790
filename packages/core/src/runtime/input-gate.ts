import { Batch } from '../operators/batch.js';
import type { Receiver } from '../operators/output.js';

interface Channel {
  watermark: number;
  isIdle: boolean;
}

export interface GateTarget {
  push(batch: Batch, input: number): void;
  setIdle(idle: boolean): void;
}

/**
 * Where streams enter a stage. It passes their records on, and replaces their watermarks with the lowest among the
 * channels that are not idle.
 */
export class InputGate {
  readonly #target: GateTarget;
  readonly #channels: Channel[] = [];
  readonly #view = new Batch();
  #watermark = -Infinity;
  #restored = -Infinity;
  #isIdle = false;

  constructor(target: GateTarget) {
    this.#target = target;
  }

  /** Adds a channel to one of the head operator's inputs. All are added before the first batch. */
  addChannel(input: number): Receiver {
    const channel = { watermark: -Infinity, isIdle: false };
    this.#channels.push(channel);
    return {
      push: (batch) => this.#push(channel, batch, input),
      setIdle: (idle) => this.#setIdle(channel, idle),
    };
  }

  /**
   * The watermark, if several channels make it. After a restore the senders repeat their own, but one may be behind,
   * or be heard only after another's records, and closed windows would reopen. With `always`, also that of one channel.
   */
  save(always: boolean): number | undefined {
    const [first, second] = this.#channels;
    return first && (second || always || this.#restored > first.watermark) ? this.#watermark : undefined;
  }

  restore(watermark: number): void {
    this.#restored = watermark;
  }

  start(): void {
    this.#advance(this.#restored, 0);
    this.#send(0);
  }

  #push(channel: Channel, batch: Batch, input: number): void {
    if (this.#channels.length === 1 && this.#restored === -Infinity) {
      if (batch.markCount > 0) this.#watermark = batch.markTimes[batch.markCount - 1];
      this.#target.push(batch, input);
      return;
    }
    const view = this.#view;
    const ceiling = this.#lowest(channel);
    for (let m = 0; m < batch.markCount; m++) {
      channel.watermark = batch.markTimes[m];
      this.#advance(Math.min(channel.watermark, ceiling), batch.markPositions[m]);
    }
    view.values = batch.values;
    view.timestamps = batch.timestamps;
    view.size = batch.size;
    this.#send(input);
    if (batch.markCount > 0 && channel.watermark === Infinity) this.#review();
  }

  #setIdle(channel: Channel, idle: boolean): void {
    channel.isIdle = idle;
    this.#review();
  }

  /** An input that has ended says nothing of how far the idle ones have come, and does not keep them from being idle. */
  #review(): void {
    const open = this.#channels.filter((each) => each.watermark < Infinity);
    const isIdle = open.length > 0 && open.every((each) => each.isIdle);
    if (this.#channels.length > 1) {
      this.#advance(isIdle ? Math.max(...open.map((each) => each.watermark)) : this.#lowest(undefined), 0);
      this.#send(0);
    }
    if (isIdle !== this.#isIdle) this.#target.setIdle(isIdle);
    this.#isIdle = isIdle;
  }

  #lowest(except: Channel | undefined): number {
    let lowest = Infinity;
    for (const channel of this.#channels) {
      if (channel !== except && !channel.isIdle) lowest = Math.min(lowest, channel.watermark);
    }
    return lowest;
  }

  /** Time ends only when every channel has, the idle ones too: they may yet bring records. */
  #advance(watermark: number, position: number): void {
    if (watermark <= this.#watermark) return;
    if (watermark === Infinity && this.#channels.some((channel) => channel.watermark < Infinity)) return;
    this.#watermark = watermark;
    this.#view.mark(watermark, position);
  }

  #send(input: number): void {
    if (this.#view.size > 0 || this.#view.markCount > 0) this.#target.push(this.#view, input);
    this.#view.clear();
  }
}
