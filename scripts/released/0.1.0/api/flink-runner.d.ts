import type { Duration } from '@millrace/core';
import { Logger } from '@millrace/core';
import { Runner } from '@millrace/core';

export type FlinkConfiguration = Readonly<Record<string, string | number | boolean>>;

export function flinkRunner(options: FlinkRunnerOptions): Runner;

export interface FlinkRunnerOptions {
    readonly configuration?: FlinkConfiguration;
    readonly detach?: boolean;
    readonly env?: Readonly<Record<string, string>>;
    readonly hangTimeout?: Duration;
    readonly include?: readonly string[];
    readonly node?: readonly string[];
    readonly onSubmitted?: (job: {
        readonly id: string;
        readonly pageUrl: string;
    }) => void;
    readonly url: string;
}

export interface LocalCluster {
    close(): Promise<void>;
    readonly dir: string;
    killTaskManager(index: number): Promise<void>;
    readonly pids: readonly number[];
    restartTaskManager(index: number): Promise<void>;
    readonly url: string;
}

export interface LocalClusterOptions {
    readonly configuration?: FlinkConfiguration;
    readonly jvmOptions?: readonly string[];
    readonly logger?: Logger;
    readonly slots?: number;
    readonly taskManagers?: number;
}

export function startLocalCluster(options?: LocalClusterOptions): Promise<LocalCluster>;


