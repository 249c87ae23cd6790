import type { BatchingOptions } from '@millrace/core';
import type { RichSinkFunction } from '@millrace/core';

export interface ContractRecord {
    readonly key: string;
    readonly value: string;
}

export interface ContractSetup {
    readonly name: string;
    readonly options: BatchingOptions<ContractRecord>;
    readonly proxy: FaultProxy | undefined;
}

export function describeSinkContract(name: string, contract: SinkContract): void;

interface Endpoint {
    readonly host: string;
    readonly port: number;
}

interface FaultProxy extends Endpoint {
    close(): Promise<void>;
    connections(): number;
    cut(): void;
    dropReply(match?: string | Uint8Array): Promise<void>;
    refuse(): void;
    resume(): void;
    stall(): void;
    readonly url: string;
}

export interface SinkContract {
    readonly batching?: boolean;
    cleanUp?(name: string): unknown;
    createSink(setup: ContractSetup): RichSinkFunction<ContractRecord>;
    readonly guarantee: 'idempotent' | 'at-least-once' | 'exactly-once';
    prepare?(name: string): unknown;
    readBack(name: string): readonly ContractRecord[] | Promise<readonly ContractRecord[]>;
    refusedRecord?(name: string): ContractRecord | Promise<ContractRecord>;
    startProxy?(): Promise<FaultProxy>;
}


