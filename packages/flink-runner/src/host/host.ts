import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger, MetricGroup } from '@millrace/core';
import { isRestartable, MetricRegistry, messageOf, type RebuiltJob } from '@millrace/core/internal';
import { Connection } from './connection.js';
import { describeFailure } from './failure.js';
import { type Assignment, Kind, type Received } from './messages.js';
import { encodeReport, type LogLine } from './metrics-report.js';
import { fromMessages } from './stored-state.js';
import { type Outlet, Subtask } from './subtask.js';

const REPORT_MS = 1000;
/** Back-pressure holds a report up behind the frames before it, so the last one to get through must be recent. */
const MESSAGES_PER_REPORT = 64;
/** Fewer than the frames that StageOperator.java keeps in flight. */
const FRAMES_PER_CREDIT = 4;
const REPORTED_LOG_LINES = 20;
const REPORTED_LOG_CHARS = 2000;

export type JobLoader = (logger: Logger) => Promise<RebuiltJob>;

/** Flink's own metrics know only the JVM. */
function measureProcess(metrics: MetricGroup): void {
  metrics.gauge('nodeMemoryBytes', () => process.memoryUsage.rss());
  metrics.gauge('nodeCpuTimeMs', () => {
    const { user, system } = process.cpuUsage();
    return Math.round((user + system) / 1000);
  });
}

/** Carries out what the Java operator says, in order, and reports metrics and failure to it. */
export class Host {
  /** Resolves once Java has hung up and the job's functions are closed. */
  readonly ended: Promise<void>;
  readonly #load: JobLoader;
  readonly #connection: Connection;
  readonly #metrics = new MetricRegistry();
  readonly #inbox: Received[] = [];
  readonly #restored: Received[] = [];
  readonly #logs: LogLine[] = [];
  #logCount = 0;
  #subtask: Subtask | undefined;
  #attempt = 0;
  #uncredited = 0;
  #isWorking = false;
  #hasFailed = false;
  #closing: Promise<unknown[]> | undefined;

  constructor(socketPath: string, load: JobLoader) {
    this.#load = load;
    this.#connection = new Connection(socketPath, (message) => this.#onMessage(message));
    // Behind frames that Java is not reading, reports would only pile up.
    const reporting = setInterval(() => this.#connection.backPressure() ?? this.#report(), REPORT_MS);
    this.ended = this.#connection.closed.then(async () => {
      clearInterval(reporting);
      const wasClosed = this.#closing !== undefined;
      const errors = await this.#close();
      if (!wasClosed) for (const error of errors) console.error(messageOf(error));
    });
  }

  /** The first failure stands. Java then fails the task, and hangs up. */
  fail(error: unknown): void {
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    this.#subtask?.slot.abort(error);
    const body = Buffer.from(describeFailure(error));
    this.#connection.send({ kind: Kind.failure, number: isRestartable(error) ? 0 : 1, body });
  }

  #onMessage(message: Received): void {
    const { kind, number } = message;
    if (kind === Kind.owner || kind === Kind.append) this.#restored.push(message);
    // An outcome overtakes frames, which may be waiting for it.
    else if (kind === Kind.complete || kind === Kind.forget) this.#subtask?.onOutcome(number, kind === Kind.complete);
    else {
      if (kind !== Kind.frame) this.#subtask?.relief.makeWay();
      this.#inbox.push(message);
      if (!this.#isWorking) this.#work().catch((error) => this.fail(error));
    }
  }

  /** After a failure the host stays at work, so nothing more is done. */
  async #work(): Promise<void> {
    this.#isWorking = true;
    for (let message = this.#inbox.shift(); message; message = this.#inbox.shift()) {
      await (this.#subtask ? this.#handle(this.#subtask, message) : this.#start(JSON.parse(String(message.body))));
      this.#subtask?.slot.signal.throwIfAborted();
      // Timers and sockets get their turn between batches.
      await nextTurn();
    }
    this.#isWorking = false;
  }

  async #start(assignment: Assignment): Promise<void> {
    const { restoredId, attemptNumber } = assignment;
    this.#attempt = attemptNumber;
    const job = await this.#load({ info: (line) => this.#log('info', line), warn: (line) => this.#log('warn', line) });
    const subtask = new Subtask(job, assignment, this.#reportingOutlet(), this.#metrics);
    const { signal } = subtask.slot;
    signal.addEventListener('abort', () => this.#closing ?? this.fail(signal.reason));
    this.#subtask = subtask;
    measureProcess(this.#metrics.group(subtask.name));
    await subtask.start(restoredId < 0 ? undefined : fromMessages(this.#restored.splice(0), restoredId));
    this.#report();
  }

  #reportingOutlet(): Outlet {
    let sent = 0;
    return {
      backPressure: () => this.#connection.backPressure(),
      send: (message) => {
        if (sent++ % MESSAGES_PER_REPORT === 0) this.#report();
        this.#connection.send(message);
      },
    };
  }

  async #handle(subtask: Subtask, { kind, number, body }: Received): Promise<void> {
    if (kind === Kind.snapshot) return subtask.snapshot(number);
    if (kind === Kind.finish) return subtask.finish(number === 1);
    if (kind === Kind.close) return this.#closeInGoodOrder(subtask);
    await subtask.receive(body);
    if (++this.#uncredited < FRAMES_PER_CREDIT) return;
    this.#connection.send({ kind: Kind.credit, number: this.#uncredited });
    this.#uncredited = 0;
  }

  async #closeInGoodOrder(subtask: Subtask): Promise<void> {
    await subtask.settle();
    const errors = await this.#close();
    if (errors.length > 0) throw errors[0];
    this.#report();
    this.#connection.send({ kind: Kind.done });
    await this.ended;
  }

  #close(): Promise<unknown[]> {
    // A turn later, so that the slot's abort finds this set, and is not taken for a failure.
    this.#closing ??= Promise.resolve().then(() => this.#subtask?.slot.close() ?? []);
    return this.#closing;
  }

  /** To the task manager's log, and to the client with the next report. */
  #log(level: LogLine['level'], message: string): void {
    console[level](message);
    this.#logCount++;
    this.#logs.push({ level, message: message.slice(0, REPORTED_LOG_CHARS) });
    if (this.#logs.length > REPORTED_LOG_LINES) this.#logs.shift();
  }

  #report(): void {
    const samples = this.#metrics.samples();
    const body = encodeReport({ attempt: this.#attempt, samples, logs: this.#logs, logCount: this.#logCount });
    this.#connection.send({ kind: Kind.metrics, body });
  }
}
