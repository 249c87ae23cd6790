import { untilAborted } from '../base/deferred.js';
import type { TaskContext } from '../base/task-context.js';
import type { OperatorSnapshot, RestoredState, SnapshotRequest } from '../checkpoint/snapshot.js';
import type { Edge, PlannedNode } from '../graph/job-graph.js';
import type { Exchange, StagePlan } from '../graph/stages.js';
import type { MetricRegistry } from '../metrics/registry.js';
import type { Batch } from '../operators/batch.js';
import type { Operator, OperatorContext } from '../operators/operator.js';
import { Output, type Receiver } from '../operators/output.js';
import { SubtaskSection } from '../state/subtask-section.js';
import { warningOfLate, warningOfUnread } from './dropped-records.js';
import { type GateTarget, InputGate } from './input-gate.js';
import { gateUidOf, shareOf } from './shares.js';

/** What an executor gives each stage that it runs. */
export interface StageHost extends Omit<OperatorContext, 'task' | 'output' | 'run' | 'receivers'> {
  readonly task: Omit<TaskContext, 'operatorName' | 'metrics'>;
  readonly metrics: MetricRegistry;
  /** The tags that the job reads, each with the name of an operator that it asks for it. */
  readonly sideOutputs: ReadonlyMap<string, string>;
  /** Runs work that no other work of the executor encloses. A throw fails the job. */
  turn(work: () => void): void;
}

/** An operator with its output. Every call goes through here, so that output is flushed and errors are named. */
export class Link implements GateTarget {
  readonly planned: PlannedNode;
  readonly operator: Operator<never>;
  readonly output: Output;
  isOpen = false;
  /** A finished operator gets no more timers, so nothing reaches a sink after its `finish`. */
  isFinished = false;
  readonly #received: { inc(amount: number): void };

  constructor(planned: PlannedNode, receivers: number, host: StageHost) {
    const { metrics, turn, task, sideOutputs, ...shared } = host;
    const group = metrics.group(planned.name);
    this.planned = planned;
    this.output = new Output(host.batchSize, warningOfUnread(planned.name, sideOutputs, task.logger));
    this.#received = group.counter('numRecordsIn');
    group.gauge('numRecordsOut', () => this.output.sent);
    this.operator = planned.node.create({
      ...shared,
      receivers,
      task: {
        ...task,
        operatorName: planned.name,
        operatorUid: planned.uid,
        metrics: warningOfLate(group, {
          name: planned.name,
          logger: task.logger,
          advice: planned.node.lateAdvice,
          watermark: () => this.operator.currentWatermark,
        }),
      },
      output: this.output,
      run: (work) => turn(() => this.call(work)),
    });
  }

  push(batch: Batch, input = 0): void {
    this.#received.inc(batch.size);
    const { backlog } = this.operator;
    if (backlog.resume) {
      const copy = batch.copy() as Batch<never>;
      backlog.add(() => this.operator.processBatch(copy, input));
    } else this.call(() => this.operator.processBatch(batch as Batch<never>, input));
  }

  setIdle(idle: boolean): void {
    const { backlog } = this.operator;
    if (backlog.resume) backlog.add(() => this.operator.setIdle(idle));
    else this.call(() => this.operator.setIdle(idle));
  }

  nextProcessingTime(isFull: boolean): number {
    return this.isFinished || this.operator.backlog.resume || (isFull && this.operator.timersWaitForRoom)
      ? Infinity
      : this.operator.nextProcessingTime();
  }

  /** While the operator has work under way, a promise that resolves when that may have changed. */
  pendingWork(): Promise<void> | undefined {
    return this.operator.backlog.wait() ?? this.operator.pendingWork();
  }

  call<R>(work: () => R, activity?: string): R {
    try {
      const result = work();
      this.output.flush();
      return result;
    } catch (error) {
      throw this.operator.failure(error, activity === undefined ? undefined : { activity });
    }
  }

  /** The work begins before this returns. */
  async callAsync<R>(work: () => R | Promise<R>, activity: string): Promise<R> {
    try {
      return await this.call(work, activity);
    } catch (error) {
      throw this.operator.failure(error, { activity });
    }
  }
}

/**
 * One subtask of a stage: batches in, batches out, snapshot and restore. The executor decides what is at the other end
 * of each channel, and when a barrier has arrived.
 */
export class Stage {
  readonly plan: StagePlan;
  /** In the order of the stream. */
  readonly links: readonly Link[];
  readonly #host: StageHost;
  readonly #gate: InputGate;
  readonly #isShuffled: boolean;
  readonly #gateSection: SubtaskSection<number>;

  constructor(plan: StagePlan, exchanges: readonly Exchange[], host: StageHost) {
    this.plan = plan;
    this.#host = host;
    this.links = plan.nodes.map((planned) => {
      const direct = exchanges.find(({ kind, edge }) => kind === 'direct' && edge.from === planned.node);
      return new Link(planned, direct?.to.parallelism ?? 1, host);
    });
    this.#isShuffled = exchanges.every(({ to, kind }) => to !== plan || kind !== 'forward');
    this.#gateSection = new SubtaskSection(host.serializer, host.task.subtaskIndex);
    this.#gate = new InputGate(this.links[0]);
    for (const link of this.links.slice(1)) {
      const [[edge]] = link.planned.node.inputs;
      this.connect(edge, link);
    }
  }

  addChannel(input: number): Receiver {
    return this.#gate.addChannel(input);
  }

  connect({ from, tag }: Edge, receiver: Receiver): void {
    this.links.find((link) => link.planned.node === from)?.output.connect(receiver, tag);
  }

  /** From the sinks up, so that nothing is read before there is somewhere to write it. */
  async open(restored: RestoredState | undefined): Promise<void> {
    const { signal, subtaskIndex } = this.#host.task;
    const share = restored && shareOf(restored, this.plan, subtaskIndex);
    const watermarks = [...this.#gateSection.restore(share?.get(gateUidOf(this.plan))?.sections).values()];
    // After a shuffle all subtasks hear the same senders. Otherwise each has its own, and only the lowest is safe for all.
    if (watermarks.length > 0) this.#gate.restore((this.#isShuffled ? Math.max : Math.min)(...watermarks));
    for (const link of this.links.toReversed()) {
      signal.throwIfAborted();
      const sections = share && (share.get(link.planned.uid)?.sections ?? new Map());
      link.isOpen = true;
      await untilAborted(
        link.callAsync(() => link.operator.open(sections), 'to start'),
        signal,
      );
    }
  }

  start(): void {
    for (const link of this.links) link.call(() => link.operator.start());
    this.#gate.start();
  }

  nextProcessingTime(isFull: boolean): number {
    let next = Infinity;
    for (const link of this.links) next = Math.min(next, link.nextProcessingTime(isFull));
    return next;
  }

  onProcessingTime(time: number, isFull: boolean): void {
    for (const link of this.links) {
      if (link.nextProcessingTime(isFull) <= time) link.call(() => link.operator.onProcessingTime(time));
    }
  }

  backPressure(): Promise<void> | undefined {
    for (const { operator } of this.links) {
      const room = operator.backlog.wait() ?? operator.backPressure();
      if (room) return room;
    }
    return undefined;
  }

  /** While an operator has paused in a long firing, a promise that resolves when it has gone further. */
  firing(): Promise<void> | undefined {
    return this.links.find(({ operator }) => operator.backlog.resume)?.operator.backlog.wait();
  }

  /** The cut is made before this returns. Sinks fill in their parts once they have caught up with it. */
  snapshot(request: SnapshotRequest): Promise<OperatorSnapshot>[] {
    const operators = this.links.map(async (link) => {
      const { uid, name } = link.planned;
      link.call(() => link.operator.backlog.complete());
      const changes = await link.callAsync(() => link.operator.snapshot(request), 'in a checkpoint');
      return { uid, name, changes, states: link.operator.states() };
    });
    // A restore takes the lowest of all, so none may be missing.
    const watermark = this.#gate.save(!this.#isShuffled && this.plan.parallelism > 1);
    const changes = this.#gateSection.snapshot(watermark, request.full);
    const gate = { uid: gateUidOf(this.plan), name: `${this.plan.nodes[0].name} (watermark)`, changes };
    return [...operators, Promise.resolve(gate)];
  }

  notifyCheckpointComplete(checkpointId: number): Promise<void>[] {
    return this.links.map((link) =>
      link.callAsync(() => link.operator.notifyCheckpointComplete(checkpointId), 'after a checkpoint'),
    );
  }

  async finish(endOfInput: boolean): Promise<void> {
    const { signal } = this.#host.task;
    for (const link of this.links) {
      const { operator } = link;
      for (let work = link.pendingWork(); work; work = link.pendingWork()) await untilAborted(work, signal);
      signal.throwIfAborted();
      link.isFinished = true;
      let finished: Promise<void> | undefined;
      // In a turn, because what it emits may set timers further down.
      this.#host.turn(() => {
        finished = link.callAsync(() => operator.finish(endOfInput), 'to finish');
      });
      await untilAborted(finished, signal);
    }
  }

  /** Closes every operator that was opened, whatever the others do, and returns what they threw. */
  async close(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (const link of this.links.filter(({ isOpen }) => isOpen)) {
      const { operator } = link;
      link.isOpen = false;
      try {
        await operator.close();
      } catch (error) {
        errors.push(operator.failure(error, { activity: 'to close' }));
      }
    }
    return errors;
  }
}
