import { Clock } from '@millrace/core';
import { DataStream } from '@millrace/core';
import { EnvironmentOptions } from '@millrace/core';
import { JobMetrics } from '@millrace/core';
import { OutputTag } from '@millrace/core';

export function createHarness<A, R = unknown, B = A>(build: HarnessJob<A, B, R>, options?: HarnessOptions): Promise<Harness<A | B, R>>;

export class Harness<T, R> {
    clock(time: number): Promise<void>;
    close(): Promise<void>;
    completeCheckpoint(): Promise<void>;
    drain(): R[];
    drain<S>(tag: OutputTag<S>): S[];
    drainRecords(): HarnessRecord<R>[];
    finish(): Promise<void>;
    idle(idle?: boolean, options?: InputChoice): Promise<void>;
    get metrics(): JobMetrics;
    outputWatermark: number;
    restore(snapshot?: HarnessSnapshot): Promise<void>;
    retained(): {
        stateEntries: number;
        timers: number;
    };
    send(value: T, options?: InputChoice & {
        readonly at?: number;
    }): Promise<void>;
    sendAll(values: readonly T[], options?: InputChoice & {
        readonly at?: (value: T) => number;
    }): Promise<void>;
    settle(): Promise<void>;
    snapshot(): Promise<HarnessSnapshot>;
    watermark(time: number, options?: InputChoice): Promise<void>;
}

type HarnessJob<A, B, R> = (input: DataStream<A>, second: DataStream<B>) => DataStream<R> | object;

export interface HarnessOptions extends Pick<EnvironmentOptions, 'batchSize' | 'codecs' | 'logger' | 'allowNonRestoredState' | 'autoWatermarkInterval'> {
    readonly checkpointing?: boolean;
    readonly clock?: Clock;
    readonly restoreFrom?: HarnessSnapshot;
    readonly sideOutputs?: readonly OutputTag<unknown>[];
}

export interface HarnessRecord<R> {
    readonly tag?: string;
    readonly timestamp: number | undefined;
    readonly value: R;
}

export interface HarnessSnapshot {
    readonly bytes: number;
    readonly checkpointId: number;
}

interface InputChoice {
    readonly input?: 1 | 2;
}

export class ManualClock implements Clock {
    constructor(now?: number);
    advance(ms: number): void;
    now(): number;
    schedule(delayMs: number, callback: () => void): () => void;
    set(time: number): void;
}


