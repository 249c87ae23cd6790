import type { BatchingOptions, RichSinkFunction } from '@millrace/core';
import { expect, onTestFinished } from 'vitest';
import type { FaultProxy } from '../servers/fault-proxy.js';
import { uniqueName } from '../servers/unique-name.js';
import type { ContractRecord, SinkContract } from './contract.js';
import { type RunOptions, SinkRun } from './sink-run.js';

/** How long to poll for what must happen by itself. */
export const PATIENCE = { timeout: 30_000, interval: 20 };

interface OpenOptions extends RunOptions {
  readonly options?: BatchingOptions<ContractRecord>;
  /** Open this object again, instead of a new one. */
  readonly sink?: RichSinkFunction<ContractRecord>;
}

/** The records numbered from `from` up to `to`, each with its own key. */
export function records(from: number, to: number): ContractRecord[] {
  return Array.from({ length: to - from }, (_, i) => ({ key: `k${from + i}`, value: `v${from + i}` }));
}

function valuesByKey(list: readonly ContractRecord[]): Map<string, string[]> {
  const values = new Map<string, string[]>();
  for (const { key, value } of list) values.set(key, [...(values.get(key) ?? []), value]);
  return values;
}

/** One test's place in the store, and its runs of the sink. All of it is released when the test ends. */
export class Trial {
  readonly name = uniqueName('contract');
  readonly #contract: SinkContract;
  readonly #runs: SinkRun<ContractRecord>[] = [];
  #proxy: FaultProxy | undefined;

  private constructor(contract: SinkContract) {
    this.#contract = contract;
  }

  static async begin(contract: SinkContract): Promise<Trial> {
    const trial = new Trial(contract);
    onTestFinished(() => trial.#release());
    await contract.prepare?.(trial.name);
    return trial;
  }

  /** Sinks that are created from now on connect through the proxy. */
  async startProxy(): Promise<FaultProxy> {
    if (!this.#contract.startProxy) throw new Error('This test needs the contract to have startProxy.');
    this.#proxy = await this.#contract.startProxy();
    return this.#proxy;
  }

  async open({ options, sink, ...runOptions }: OpenOptions = {}): Promise<SinkRun<ContractRecord>> {
    const defaults: BatchingOptions<ContractRecord> = {
      batchSize: 100,
      retry: { delay: 20, maxDelay: 200, deadline: '40s' },
      ...(this.#contract.guarantee === 'exactly-once' && { delivery: 'exactly-once' }),
    };
    const setup = { name: this.name, options: { ...defaults, ...options }, proxy: this.#proxy };
    const run = new SinkRun(sink ?? this.#contract.createSink(setup), runOptions);
    this.#runs.push(run);
    await run.open();
    return run;
  }

  /** Checks that the store holds what was `sent`. After a replay, an at-least-once store may hold repeats. */
  async expectStored(sent: readonly ContractRecord[], { replayed = false } = {}): Promise<void> {
    const { guarantee } = this.#contract;
    const stored = valuesByKey(await this.#contract.readBack(this.name));
    const expected = valuesByKey(sent);
    if (guarantee === 'idempotent') for (const [key, values] of expected) expected.set(key, values.slice(-1));
    if (guarantee === 'at-least-once' && replayed)
      for (const [key, values] of stored) stored.set(key, [...new Set(values)]);
    expect(Object.fromEntries(stored)).toEqual(Object.fromEntries(expected));
  }

  async #release(): Promise<void> {
    this.#proxy?.resume();
    try {
      for (const run of this.#runs) await run.close();
    } finally {
      await this.#proxy?.close();
      await this.#contract.cleanUp?.(this.name);
    }
  }
}
