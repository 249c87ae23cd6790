import type { MessagePort } from 'node:worker_threads';
import type { Placement } from '../exchange/network.js';
import type { StagePlan } from '../graph/stages.js';
import type { DataflowOptions } from '../runtime/dataflow.js';
import { Slot } from '../runtime/slot.js';
import { Traffic } from './traffic.js';

/** It runs the stages that have one subtask. Worker `n` runs subtask `n - 1` of the others. */
export const MAIN_THREAD = 0;

export function subtaskOn(thread: number, { parallelism }: StagePlan): number | undefined {
  if (parallelism === 1) return thread === MAIN_THREAD ? 0 : undefined;
  return thread !== MAIN_THREAD && thread <= parallelism ? thread - 1 : undefined;
}

/** How a thread reaches the others. */
export interface Wiring {
  readonly thread: number;
  /** By thread; there is none to itself. */
  readonly ports: readonly (MessagePort | undefined)[];
  readonly traffic: SharedArrayBuffer;
}

/** A slot among others in the same process. All that one turn sends to a thread moves there in one message. */
export class ThreadSlot extends Slot {
  readonly #ports: Wiring['ports'];
  readonly #traffic: Traffic;
  readonly #outboxes: Uint8Array[][];
  #isFull = false;
  #isWatching = false;

  constructor(options: DataflowOptions, { thread, ports, traffic: memory }: Wiring) {
    const traffic = new Traffic(memory, thread);
    const outboxes = ports.map((): Uint8Array[] => []);
    const placement: Placement = {
      subtaskOf: (stage) => subtaskOn(thread, stage),
      send: ({ to }, target, frame) => void outboxes[to.parallelism === 1 ? MAIN_THREAD : target + 1].push(frame),
      backPressure: () => traffic.backPressure(),
    };
    super({ ...options, placement });
    this.#ports = ports;
    this.#traffic = traffic;
    this.#outboxes = outboxes;
  }

  /** What others have sent until now has waited in the ports. */
  override start(): void {
    super.start();
    for (const port of this.#ports) {
      port?.on('message', (frames: Uint8Array[]) => {
        const began = performance.now();
        this.receive(frames);
        this.#traffic.handled(Traffic.weightOf(frames), performance.now() - began);
      });
    }
  }

  override close(): Promise<unknown[]> {
    for (const port of this.#ports) port?.close();
    return super.close();
  }

  protected override afterTurn(): void {
    super.afterTurn();
    this.#outboxes.forEach((outbox, thread) => {
      if (outbox.length === 0) return;
      const frames = outbox.splice(0);
      this.#traffic.sent(thread, Traffic.weightOf(frames));
      this.#ports[thread]?.postMessage(
        frames,
        frames.map((frame) => frame.buffer as ArrayBuffer),
      );
    });
    if (!this.#isFull) void this.#tellWhileFull();
    if (!this.#isWatching) void this.#watch();
  }

  async #tellWhileFull(): Promise<void> {
    let room = this.backPressure();
    if (!room) return;
    this.#isFull = true;
    this.#traffic.setFull(true);
    for (; room && !this.signal.aborted; room = this.backPressure()) await room.catch(() => {});
    this.#isFull = false;
    this.#traffic.setFull(false);
  }

  /** Waits for room as a source would, so that a pause does not count as idleness on a thread that has no source. */
  async #watch(): Promise<void> {
    this.#isWatching = true;
    await this.room().catch(() => {});
    this.#isWatching = false;
  }
}
