import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { untilAborted } from '../base/deferred.js';
import type { OperatorSnapshot, RestoredState, SnapshotRequest } from '../checkpoint/snapshot.js';
import type { JobPlan } from '../graph/stages.js';
import type { DataflowOptions } from '../runtime/dataflow.js';
import type { JobRecipe } from '../runtime/recipe.js';
import { shareOf } from '../runtime/shares.js';
import type { Executor } from '../runtime/slot.js';
import { Moved } from './endpoint.js';
import { gather } from './protocol.js';
import { MAIN_THREAD, subtaskOn, ThreadSlot, type Wiring } from './thread-slot.js';
import { Traffic } from './traffic.js';
import { WorkerHandle } from './worker-handle.js';

/** Links every thread with every other. */
function wire(threads: number): Wiring[] {
  const traffic = Traffic.allocate(threads);
  const ports = Array.from({ length: threads }, () => new Array<MessagePort | undefined>(threads).fill(undefined));
  for (let a = 0; a < threads; a++) {
    for (let b = 0; b < a; b++) ({ port1: ports[a][b], port2: ports[b][a] } = new MessageChannel());
  }
  return ports.map((own, thread) => ({ thread, ports: own, traffic }));
}

/** A copy of what one worker needs of a checkpoint. */
function stateFor(thread: number, plan: JobPlan, restored: RestoredState): Moved<RestoredState> {
  const shares = plan.stages.flatMap((stage) => {
    const subtask = subtaskOn(thread, stage);
    return subtask === undefined ? [] : [...shareOf(restored, stage, subtask)];
  });
  const { buffer, copies } = gather(shares.flatMap(([, { sections }]) => [...sections.values()].flat()));
  const copy = (segment: Uint8Array): Uint8Array => copies.get(segment) as Uint8Array;
  const operators = shares.map(([uid, { name, sections }]) => {
    const copied = Array.from(sections, ([id, segments]) => [id, segments.map(copy)] as const);
    return [uid, { name, sections: new Map(copied) }] as const;
  });
  return new Moved({ ...restored, operators: new Map(operators) }, [buffer]);
}

/** Runs one attempt on the calling thread and on workers, which it starts. When one thread fails, all do. */
export class ThreadTeam implements Executor {
  readonly #plan: JobPlan;
  readonly #own: ThreadSlot;
  readonly #workers: readonly WorkerHandle[];
  #lastBarrier: Promise<unknown> = Promise.resolve();

  constructor(options: DataflowOptions, recipe: JobRecipe) {
    const { plan, attemptNumber, lease } = options;
    const wirings = wire(1 + Math.max(...plan.stages.map((stage) => stage.parallelism)));
    this.#plan = plan;
    this.#own = new ThreadSlot(options, wirings[MAIN_THREAD]);
    this.#workers = wirings
      .slice(1)
      .map(
        (wiring) => new WorkerHandle({ recipe, wiring, attemptNumber, lease }, options, (error) => this.abort(error)),
      );
  }

  get signal(): AbortSignal {
    return this.#own.signal;
  }

  async open(restored: RestoredState | undefined): Promise<void> {
    await this.#all(this.#own.open(restored), async (worker, index) => {
      await worker.ready;
      const state = restored && stateFor(index + 1, this.#plan, restored);
      await worker.call('open', [state?.value], state?.buffers);
    });
  }

  async start(): Promise<void> {
    await this.#all(this.#own.start(), (worker) => worker.call('start', []));
  }

  async read(endsTime: boolean): Promise<boolean> {
    const haveEnded = await this.#all(this.#own.read(endsTime), (worker) => worker.call('read', [endsTime]));
    return haveEnded.every(Boolean);
  }

  stopReading(): void {
    this.#own.stopReading();
    for (const worker of this.#workers) void worker.call('stopReading', []);
  }

  async drain(): Promise<void> {
    await this.#all(this.#own.drain(), (worker) => worker.call('drain', []));
  }

  async snapshot(request: SnapshotRequest): Promise<OperatorSnapshot[]> {
    const parts = await this.#withBarrier(() =>
      this.#all(this.#own.snapshot(request), (worker) => worker.call('snapshot', [request])),
    );
    return parts.flat();
  }

  async notifyCheckpointComplete(checkpointId: number): Promise<void> {
    await this.#all(this.#own.notifyCheckpointComplete(checkpointId), (worker) =>
      worker.call('notifyCheckpointComplete', [checkpointId]),
    );
  }

  async endInput(): Promise<void> {
    await this.#all(this.#own.endInput(), (worker) => worker.call('endInput', []));
  }

  async finish(endOfInput: boolean): Promise<void> {
    await this.#withBarrier(() =>
      this.#all(this.#own.finish(endOfInput), (worker) => worker.call('finish', [endOfInput])),
    );
  }

  abort(reason: unknown): void {
    this.#own.abort(reason);
  }

  async close(): Promise<unknown[]> {
    const hasFailed = this.signal.aborted;
    const errors = await Promise.all([this.#own.close(), ...this.#workers.map((worker) => worker.close(hasFailed))]);
    return errors.flat();
  }

  #all<R>(own: R | Promise<R>, ask: (worker: WorkerHandle, index: number) => Promise<R>): Promise<R[]> {
    return untilAborted(Promise.all([own, ...this.#workers.map(ask)]), this.signal);
  }

  /** Barriers carry no name, so one sets out only when the last has arrived everywhere. */
  #withBarrier<R>(work: () => Promise<R>): Promise<R> {
    const result = this.#lastBarrier.then(work);
    this.#lastBarrier = result.catch(() => {});
    return result;
  }
}
