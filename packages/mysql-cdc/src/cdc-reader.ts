import { MillraceError, type SourceBatch, type SourceContext, type SourceReader } from '@millrace/core';
import { messageOf, sleep, systemClock } from '@millrace/core/connector';
import { ChangeLog } from './binlog/change-log.js';
import type { MySqlChange } from './change.js';
import { explain, isTransient } from './connection/errors.js';
import { Server } from './connection/server.js';
import { cdcError } from './error-codes.js';
import type { Settings } from './options.js';
import type { CdcPosition } from './position.js';
import { Snapshot } from './snapshot/snapshot.js';
import { firstPosition, resumedPosition, type TableCheck } from './starting-point.js';

const SPLIT = 'binlog';
const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 3000;

/** What lasts as long as the connections do. */
interface Capture {
  readonly log: ChangeLog;
  readonly snapshot: Snapshot;
}

/** Reads the snapshot and the binlog as one split. After a lost connection it goes on as a restore would. */
export class CdcReader implements SourceReader<MySqlChange, CdcPosition> {
  readonly splits = new Map<string, CdcPosition>();
  readonly #closing = new AbortController();
  #connections = new AbortController();
  #capture: Capture | undefined;
  #position!: CdcPosition;
  #latestTime = Number.NaN;

  private constructor(
    private readonly settings: Settings,
    private readonly context: SourceContext<CdcPosition>,
  ) {
    context.signal.addEventListener('abort', () => this.close(), { signal: this.#closing.signal });
  }

  /** Connects once, without retries: a wrong address or password should show at once. */
  static async open(settings: Settings, context: SourceContext<CdcPosition>, check?: TableCheck): Promise<CdcReader> {
    const reader = new CdcReader(settings, context);
    try {
      await reader.#start(check);
      return reader;
    } catch (cause) {
      reader.close();
      throw (
        explain(cause, settings) ??
        new MillraceError('SOURCE_UNREACHABLE', `Cannot connect to ${settings.store}: ${messageOf(cause)}`, { cause })
      );
    }
  }

  async read(): Promise<SourceBatch<MySqlChange, CdcPosition> | undefined> {
    const { settings, context } = this;
    if (settings.startup === 'snapshot' && this.#position.snapshot.tables.length === 0) return undefined;
    let lostAt: number | undefined;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
      try {
        this.#capture ??= await this.#connect(await Server.connect(settings, this.#connections.signal));
        const batch = await this.#readFrom(this.#capture);
        if (lostAt !== undefined) context.logger.info(`${settings.store} answers again.`);
        return batch;
      } catch (cause) {
        if (this.#closing.signal.aborted) throw cause;
        this.#disconnect();
        lostAt ??= performance.now();
        const known = explain(cause, settings);
        if (known || !isTransient(cause) || performance.now() - lostAt >= settings.outageTimeoutMs) {
          throw (
            known ?? cdcError('CDC_READ_FAILED', `Cannot read from ${settings.store}: ${messageOf(cause)}`, { cause })
          );
        }
        context.metrics.counter('cdcReconnections').inc();
        // A single failure, such as a connection that the server closed while idle, is routine.
        if (pause === 2 * FIRST_PAUSE_MS)
          context.logger.warn(`Cannot read from ${settings.store}, and will keep trying: ${messageOf(cause)}`);
        await sleep(systemClock, pause, this.#closing.signal);
        this.#closing.signal.throwIfAborted();
      }
    }
  }

  close(): void {
    this.#closing.abort();
    this.#connections.abort();
  }

  async #start(check: TableCheck | undefined): Promise<void> {
    const { restored, metrics } = this.context;
    const server = await Server.connect(this.settings, this.#connections.signal);
    const earlier = restored.get(SPLIT);
    this.#position = earlier ? await resumedPosition(server, earlier) : await firstPosition(server, check);
    this.splits.set(SPLIT, this.#position);
    this.#capture = await this.#connect(server);
    metrics.gauge('cdcTablesInSnapshot', () => this.#position.snapshot.tables.length);
    metrics.gauge('cdcLagMs', () => (Number.isNaN(this.#latestTime) ? 0 : Math.max(0, Date.now() - this.#latestTime)));
  }

  async #connect(server: Server): Promise<Capture> {
    const { logger } = this.context;
    const log = await ChangeLog.open(server, this.#position.log, logger);
    return { log, snapshot: new Snapshot(server, log, this.#position.snapshot, logger) };
  }

  #disconnect(): void {
    this.#connections.abort();
    this.#connections = new AbortController();
    this.#capture = undefined;
  }

  async #readFrom({ log, snapshot }: Capture): Promise<SourceBatch<MySqlChange, CdcPosition>> {
    const { batchSize } = this.context;
    const records = await (snapshot.isDone ? log.poll(batchSize) : snapshot.read(batchSize));
    this.#position = { log: log.position, snapshot: snapshot.position, filter: this.settings.filter };
    const isCaughtUp = snapshot.isDone && log.isDrained;
    this.#latestTime = records.at(-1)?.timestamp ?? (isCaughtUp ? Number.NaN : this.#latestTime);
    return { split: SPLIT, records, position: this.#position, status: isCaughtUp ? 'caught-up' : undefined };
  }
}
