import { decodeReport, type LogLine, type MetricsReport } from './metrics-report.js';

/** The uid of the operator whose coordinator answers the client. */
export const CONTROL_UID = 'millrace-control';

export interface JobNews {
  /** For the local stages, in order. Each comes once, when a checkpoint has made it final. */
  readonly frames: Uint8Array[];
  /** The latest of each subtask. */
  readonly metrics: (Pick<MetricsReport, 'attempt' | 'samples'> & {
    readonly stage: number;
    readonly subtask: number;
  })[];
  /** What the subtasks have told their loggers since the last poll. */
  readonly logs: LogLine[];
  /** Whether the job is ending because its input has, and not because it is being stopped. */
  readonly endOfInput: boolean;
  /** Where a continuable job has put its last savepoint. */
  readonly savepoint: string | undefined;
  /** Frames may be missing before these: the job manager was replaced, or had taken this client for gone. */
  readonly hasGap: boolean;
}

/** The head of a reply, as Outbox.java writes it. */
interface Head {
  readonly outbox: number;
  readonly firstFrame: number;
  readonly version: number;
  readonly discarded: number;
  readonly endOfInput: boolean;
  readonly savepoint: string | null;
  readonly metrics: Readonly<Record<string, string>>;
}

/** As in Poll.java. */
const Wish = { news: 0, frames: 1, stop: 2, detach: 3 } as const;

// Flink takes and gives these in Java's serialization format. A request is a record of four longs, and all that
// matters in a reply is its one byte array.
const utf = (text: string): Buffer => Buffer.concat([Buffer.of(0, text.length), Buffer.from(text)]);
const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');
const POLL_FIELDS = ['frames', 'outbox', 'version', 'wish'] as const;
const POLL_CLASS = Buffer.concat([
  hex('aced00057372'),
  utf('millrace.flink.Poll'),
  hex('0000000000000000020004'),
  ...POLL_FIELDS.flatMap((name) => [Buffer.from('J'), utf(name)]),
  hex('7870'),
]);
const BYTE_ARRAY_CLASS = hex('757200025b42acf317f8060854e00200007870');

function encodePoll(fields: Record<(typeof POLL_FIELDS)[number], number>): string {
  const values = Buffer.alloc(8 * POLL_FIELDS.length);
  for (const [index, name] of POLL_FIELDS.entries()) values.writeBigInt64BE(BigInt(fields[name]), 8 * index);
  return Buffer.concat([POLL_CLASS, values]).toString('base64');
}

function decodeReply(base64: string): Buffer[] {
  const reply = Buffer.from(base64, 'base64');
  const partAt = (at: number): Buffer => reply.subarray(at + 4, at + 4 + reply.readInt32BE(at));
  const start = reply.indexOf(BYTE_ARRAY_CLASS) + BYTE_ARRAY_CLASS.length;
  const end = start + 4 + reply.readInt32BE(start);
  const parts: Buffer[] = [];
  for (let at = start + 4; at < end; at += 4 + parts[parts.length - 1].length) parts.push(partAt(at));
  return parts;
}

/**
 * The client's line to a job on a cluster. Its calls reject while the job is being set up and once it has ended, and
 * can be repeated after any failure. The job does not end before a client that polls has had all frames and metrics.
 */
export class JobLink {
  readonly #post: (body: object) => Promise<unknown>;
  /** What the next request confirms. */
  #seen = { outbox: 0, frames: 0, version: 0 };
  #discarded = 0;
  /** By subtask and attempt. */
  readonly #logCounts = new Map<string, number>();

  /** `post` sends JSON to `/jobs/JOB/coordinators/CONTROL_UID`, and gives the JSON of the reply. */
  constructor(post: (body: object) => Promise<unknown>) {
    this.#post = post;
  }

  /** Waits up to a second for news. Calls must not overlap. Frames that are not fetched soon hold the job back. */
  async poll({ frames: wantsFrames = true } = {}): Promise<JobNews> {
    const [json, ...frames] = await this.#ask(wantsFrames ? Wish.frames : Wish.news);
    const { outbox, firstFrame, version, discarded, endOfInput, savepoint, metrics }: Head = JSON.parse(String(json));
    const isReplaced = this.#seen.outbox !== 0 && this.#seen.outbox !== outbox;
    const hasGap = isReplaced || discarded > this.#discarded;
    this.#seen = { outbox, frames: firstFrame + frames.length, version };
    this.#discarded = discarded;
    const reports = Object.entries(metrics).map(([sender, report]) => {
      const [stage, subtask] = sender.split('/').map(Number);
      return { stage, subtask, ...decodeReport(report) };
    });
    const logs = reports.flatMap((report) => this.#newLogs(`${report.stage} ${report.subtask}`, report));
    return { frames, metrics: reports, logs, endOfInput, savepoint: savepoint ?? undefined, hasGap };
  }

  /** Has the sources stop and the sinks flush, without a savepoint. Windows stay open. Go on polling afterwards. */
  async stop(): Promise<void> {
    await this.#ask(Wish.stop);
  }

  /** Until the next poll, the cluster discards and counts the records for local stages. */
  async detach(): Promise<void> {
    await this.#ask(Wish.detach);
  }

  #newLogs(sender: string, { attempt, logs, logCount }: MetricsReport): readonly LogLine[] {
    const key = `${sender} ${attempt}`;
    const seen = this.#logCounts.get(key) ?? 0;
    this.#logCounts.set(key, Math.max(seen, logCount));
    const missed = logCount - seen - logs.length;
    if (missed <= 0) return logs.slice(-missed);
    return [{ level: 'warn', message: `${missed} more messages are in a task manager's log.` }, ...logs];
  }

  async #ask(wish: number): Promise<Buffer[]> {
    const reply = await this.#post({ serializedCoordinationRequest: encodePoll({ ...this.#seen, wish }) });
    return decodeReply((reply as { serializedCoordinationResult: string }).serializedCoordinationResult);
  }
}
