import type { MetricSample } from '../base/metrics.js';
import type { LeaseGrant } from '../checkpoint/folder-lease.js';
import type { OperatorSnapshot, RestoredState, SnapshotRequest } from '../checkpoint/snapshot.js';
import type { PortableError } from '../runtime/portable-error.js';
import type { JobRecipe } from '../runtime/recipe.js';
import type { Moved } from './endpoint.js';
import type { Wiring } from './thread-slot.js';

/** What a worker is started with. */
export interface WorkerOrder {
  readonly recipe: JobRecipe;
  readonly wiring: Wiring;
  readonly attemptNumber: number;
  readonly lease: LeaseGrant | undefined;
}

/** What the main thread asks of a worker: the calls of an `Executor`. */
export interface WorkerCalls {
  open(restored: RestoredState | undefined): Promise<void>;
  start(): void;
  read(endsTime: boolean): Promise<boolean>;
  stopReading(): void;
  drain(): Promise<void>;
  snapshot(request: SnapshotRequest): Promise<Moved<OperatorSnapshot[]>>;
  notifyCheckpointComplete(checkpointId: number): Promise<void>;
  endInput(): void;
  finish(endOfInput: boolean): Promise<void>;
  close(): Promise<PortableError[]>;
}

/** What a worker tells the main thread. */
export interface MainCalls {
  /** It has built the job, and listens from now on. */
  ready(): void;
  fail(error: PortableError): void;
  log(level: 'info' | 'warn', message: string): void;
  report(samples: MetricSample[]): void;
  requestCheckpoint(): Promise<void>;
}

/** Copies `parts` into one new buffer, which can be moved. A view that is cloned would take all of its buffer along. */
export function gather(parts: readonly Uint8Array[]): { buffer: ArrayBuffer; copies: Map<Uint8Array, Uint8Array> } {
  const { buffer } = Buffer.allocUnsafeSlow(parts.reduce((bytes, part) => bytes + part.length, 0));
  const copies = new Map<Uint8Array, Uint8Array>();
  let at = 0;
  for (const part of parts) {
    const copy = new Uint8Array(buffer, at, part.length);
    copy.set(part);
    copies.set(part, copy);
    at += part.length;
  }
  return { buffer, copies };
}
