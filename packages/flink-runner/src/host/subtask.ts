import { ConfigurationError } from '@millrace/core';
import {
  claimState,
  type Exchange,
  identityOf,
  type JobIdentity,
  KEY_GROUPS,
  type MetricRegistry,
  planJob,
  type RebuiltJob,
  type RestoredState,
  recordsIn,
  Slot,
  type StagePlan,
  signaturesOf,
} from '@millrace/core/internal';
import type { Connection } from './connection.js';
import { type Assignment, Kind, type Message } from './messages.js';
import { Relief } from './relief.js';
import { signatureSnapshot, toMessages } from './stored-state.js';

export type Outlet = Pick<Connection, 'send' | 'backPressure'>;

/** One subtask of one stage, driven by what Flink tells its operator. The calls must not overlap, but for outcomes. */
export class Subtask {
  /** That of the stage's first operator. */
  readonly name: string;
  readonly slot: Slot;
  readonly relief: Relief;
  readonly #assignment: Assignment;
  readonly #settings: RebuiltJob['settings'];
  readonly #stage: StagePlan;
  readonly #identity: JobIdentity;
  readonly #outlet: Outlet;
  readonly #isSource: boolean;
  readonly #isContinuable: boolean;
  /** During a snapshot: what has been sent since the cut, and so belongs after the barrier. */
  #afterCut: Message[] | undefined;
  #snapshotting: Promise<unknown> | undefined;
  #notices: Promise<void> = Promise.resolve();
  #reading: Promise<void> | undefined;
  #hasEndedTime = false;
  /** Restored state may be laid out for another parallelism, so the first snapshot replaces it all. */
  #needsFull = true;
  /** A continuable job's windows have closed, which no checkpoint may record. */
  #isPastLastSnapshot = false;

  constructor({ nodes, settings }: RebuiltJob, assignment: Assignment, outlet: Outlet, metrics: MetricRegistry) {
    const { jobName, attemptNumber, checkpointingEnabled } = assignment;
    const plan = planJob(nodes, settings.parallelism, { isRemote: true });
    const stage = plan.stages[assignment.stage];
    this.name = stage.nodes[0].name;
    if (stage.parallelism !== assignment.parallelism) {
      throw new ConfigurationError(
        `Flink runs "${this.name}" with ${assignment.parallelism} subtasks, but the job was submitted with ` +
          `${stage.parallelism}. To rescale, stop it with a savepoint and submit it at the new parallelism.`,
      );
    }
    this.#assignment = assignment;
    this.#settings = settings;
    this.#stage = stage;
    this.#identity = identityOf(nodes, settings);
    this.#outlet = outlet;
    this.#isSource = plan.exchanges.every(({ to }) => to !== stage);
    this.#isContinuable = settings.checkpoints?.continuable ?? false;
    this.relief = new Relief(this.#isSource, () => this.#send({ kind: Kind.wantCheckpoint }));
    this.slot = new Slot({
      ...{ jobName, plan, settings, metrics, attemptNumber, checkpointingEnabled },
      requestCheckpoint: () => void this.relief.ask(),
      placement: {
        alignsItself: true,
        subtaskOf: (each) => (each === stage ? assignment.subtask : undefined),
        send: (exchange, target, frame) => this.#sendFrame(exchange, target, frame),
        backPressure: () => this.#snapshotting ?? this.relief.backPressure() ?? outlet.backPressure(),
      },
    });
  }

  async start(restored: RestoredState | undefined): Promise<void> {
    // Flink hands state out by stage, so an operator that has moved to another stage has left its state behind.
    const stage = this.#stage.nodes.map(({ uid }) => uid);
    const options = { stage, allowNonRestoredState: this.#assignment.allowNonRestoredState };
    await this.slot.open(restored && claimState(restored, this.#identity, options, this.#settings.logger).state);
    this.slot.start();
    this.#outlet.send({ kind: Kind.done });
    if (this.#isSource) this.#reading = this.#read().catch((error) => this.slot.abort(error));
  }

  async receive(frame: Uint8Array): Promise<void> {
    await this.slot.room();
    this.slot.receive([frame]);
  }

  async snapshot(checkpointId: number): Promise<void> {
    await this.#notices;
    const afterCut: Message[] = [];
    if (!this.#isPastLastSnapshot) {
      const full = this.#needsFull;
      this.#needsFull = false;
      const operators = this.slot.snapshot({ checkpointId, full });
      this.#afterCut = afterCut;
      this.#snapshotting = operators;
      this.relief.onCut(checkpointId);
      const snapshots = await operators;
      const signatures = signatureSnapshot(signaturesOf(this.#identity, snapshots), this.#assignment.subtask);
      for (const message of toMessages([...snapshots, signatures], full)) this.#outlet.send(message);
      this.#afterCut = this.#snapshotting = undefined;
    }
    for (const message of [{ kind: Kind.done }, ...afterCut]) this.#outlet.send(message);
  }

  /** Flink tells of checkpoints in their order, but may leave some out, and may have begun the next one. */
  onOutcome(checkpointId: number, isComplete: boolean): void {
    this.relief.onOutcome(checkpointId);
    if (!isComplete || checkpointId <= this.#assignment.restoredId) return;
    this.#notices = Promise.all([this.#notices, this.slot.notifyCheckpointComplete(checkpointId)]).then(
      () => {},
      (error) => this.slot.abort(error),
    );
  }

  async finish(endOfInput: boolean): Promise<void> {
    const { slot } = this;
    slot.stopReading();
    await this.#reading;
    if (endOfInput) {
      // Otherwise a timer that is due would race the end of the job.
      slot.fireTimers(this.#settings.clock.now() - 1);
      if (!this.#hasEndedTime) slot.endInput();
      this.#isPastLastSnapshot = this.#isContinuable;
    }
    await slot.finish(endOfInput);
    slot.signal.throwIfAborted();
    this.#outlet.send({ kind: Kind.done });
  }

  /** Resolves once the sinks have acted on the checkpoints that have completed. */
  async settle(): Promise<void> {
    await this.#notices;
    this.slot.signal.throwIfAborted();
  }

  async #read(): Promise<void> {
    if (!(await this.slot.read(!this.#isContinuable))) return;
    this.#hasEndedTime = !this.#isContinuable;
    this.#send({ kind: Kind.readAll });
  }

  #sendFrame({ to }: Exchange, subtask: number, body: Uint8Array): void {
    const kind = to.isLocal ? Kind.result : Kind.frame;
    this.#send({ kind, target: to.index * KEY_GROUPS + subtask, number: recordsIn(body), body });
  }

  #send(message: Message): void {
    if (this.#afterCut) this.#afterCut.push(message);
    else this.#outlet.send(message);
  }
}
