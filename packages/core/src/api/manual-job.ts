import { untilAborted } from '../base/deferred.js';
import { GATE_SUFFIX, type RestoredOperator, type RestoredState } from '../checkpoint/snapshot.js';
import type { Node } from '../graph/job-graph.js';
import { FORWARD } from '../graph/job-graph.js';
import { planJob } from '../graph/stages.js';
import { MetricRegistry } from '../metrics/registry.js';
import { Batch } from '../operators/batch.js';
import { Operator, type Retained } from '../operators/operator.js';
import { claimState } from '../restore/restore-plan.js';
import { identityOf, type JobIdentity, signaturesOf } from '../restore/signing.js';
import { Dataflow } from '../runtime/dataflow.js';
import type { Link } from '../runtime/stage.js';
import type { DataStream } from './data-stream.js';
import type { StreamExecutionEnvironment } from './environment.js';

/** Passes on whatever it is given. */
class InputOperator extends Operator {
  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    for (let i = from; i < to; i++) this.output.emit(values[i], timestamps[i]);
  }
}

export interface Observer {
  record(value: unknown, timestamp: number): void;
  watermark(time: number): void;
}

class ObserverOperator extends Operator {
  observer?: Observer;

  protected processRecords({ values, timestamps }: Batch, from: number, to: number): void {
    for (let i = from; i < to; i++) this.observer?.record(values[i], timestamps[i]);
  }

  protected override processWatermark(time: number): void {
    this.observer?.watermark(time);
  }
}

/** An executor that does nothing by itself, for the test harness: its caller feeds it and fires its timers. */
export class ManualJob {
  readonly metrics = new MetricRegistry();
  readonly #env: StreamExecutionEnvironment;
  readonly #inputs: Node[] = [];
  #dataflow!: Dataflow;
  #identity!: JobIdentity;
  #state: RestoredState | undefined;

  constructor(env: StreamExecutionEnvironment) {
    this.#env = env;
  }

  addInput<T>(): DataStream<T> {
    const { context } = this.#env;
    const from = context.addNode({
      kind: 'input',
      signature: { kind: 'input' },
      inputs: [],
      create: (operator) => new InputOperator(operator),
    });
    this.#inputs.push(from);
    return context.stream([{ from, partitioning: FORWARD }]);
  }

  observe(stream: DataStream<unknown>, observer: Observer): void {
    stream.transform('observer', (context) => Object.assign(new ObserverOperator(context), { observer }));
  }

  /** Builds new operators, from `stored` if there is one. */
  async open(stored: RestoredState | undefined, checkpointingEnabled: boolean): Promise<void> {
    const {
      nodes,
      context: { settings },
    } = this.#env;
    this.#identity = identityOf(nodes, settings);
    this.#state = stored && claimState(stored, this.#identity, settings, settings.logger).state;
    this.#dataflow = new Dataflow({
      jobName: 'harness',
      plan: planJob(nodes, 1),
      settings,
      metrics: this.metrics,
      attemptNumber: 0,
      checkpointingEnabled,
      requestCheckpoint: () => undefined,
    });
    await this.#dataflow.open(this.#state);
    this.#dataflow.start();
  }

  send(input: number, records: readonly (readonly [value: unknown, timestamp: number])[], watermark?: number): void {
    const batch = new Batch();
    for (const [value, timestamp] of records) batch.push(value, timestamp);
    if (watermark !== undefined) batch.mark(watermark);
    this.#dataflow.turn(() => this.#input(input).push(batch));
  }

  setIdle(input: number, idle: boolean): void {
    this.#dataflow.turn(() => this.#input(input).setIdle(idle));
  }

  fireTimers(time: number): void {
    this.#dataflow.fireTimers(time);
  }

  /** Throws the job's failure, if it has failed. */
  check(): void {
    this.#dataflow.signal.throwIfAborted();
  }

  /** Waits for the sinks and asynchronous calls. */
  async settle(): Promise<void> {
    for (const { operator } of this.#dataflow.links) {
      for (let work = operator.pendingWork(); work; work = operator.pendingWork())
        await untilAborted(work, this.#dataflow.signal);
    }
  }

  /** Takes the changes since the last snapshot, as a real checkpoint does, and adds them to what came before. */
  async snapshot(checkpointId: number): Promise<RestoredState> {
    const operators = new Map<string, RestoredOperator>();
    const snapshots = await this.#dataflow.snapshot({ checkpointId, full: !this.#state });
    const signatures = signaturesOf(this.#identity, snapshots);
    for (const { uid, name, changes } of snapshots) {
      // As in Flink's harness, the test says where time stands after a restore.
      if (uid.endsWith(GATE_SUFFIX)) continue;
      const sections = new Map(this.#state?.operators.get(uid)?.sections);
      for (const { section, mode, bytes } of changes) {
        if (mode === 'replace') sections.delete(section);
        if (bytes.length > 0) sections.set(section, [...(sections.get(section) ?? []), bytes]);
      }
      const signature = signatures.get(uid);
      if (sections.size > 0 || signature) operators.set(uid, { name, sections, signature });
    }
    this.#state = { checkpointId, finished: false, operators };
    return this.#state;
  }

  notifyCheckpointComplete(checkpointId: number): Promise<void> {
    return this.#dataflow.notifyCheckpointComplete(checkpointId);
  }

  finish(): Promise<void> {
    return this.#dataflow.finish(true);
  }

  retained(): Retained {
    const all = this.#dataflow.links.map(({ operator }) => operator.retained());
    const total = (field: keyof Retained): number => all.reduce((sum, held) => sum + held[field], 0);
    return { stateEntries: total('stateEntries'), timers: total('timers') };
  }

  /** Returns what the functions threw as they closed. */
  async close(): Promise<unknown[]> {
    return (await this.#dataflow?.close()) ?? [];
  }

  #input(index: number): Link {
    return this.#dataflow.links.find((link) => link.planned.node === this.#inputs[index]) as Link;
  }
}
