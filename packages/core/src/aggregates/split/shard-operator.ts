import type { SectionChange, Sections, SnapshotRequest } from '../../checkpoint/snapshot.js';
import type { Key } from '../../keys/key.js';
import { KEY_GROUPS } from '../../keys/key-group.js';
import { Slice } from '../../operators/backlog.js';
import type { Batch } from '../../operators/batch.js';
import { LateRecords } from '../../operators/late-records.js';
import { Operator, type OperatorContext, type Retained } from '../../operators/operator.js';
import { alignDown } from '../../time/window.js';
import { EarlyFiringTrigger } from '../../windowing/triggers/early-firing-trigger.js';
import type { Aggregation } from '../aggregation.js';
import type { BuiltInAggregate } from '../built-in-aggregate.js';
import { KeyLimit } from '../key-limit.js';
import type { PartialRow } from '../partial-row.js';
import { ROLLUP_ROUTE } from '../route.js';
import { CellFields } from './cell-fields.js';
import { Channel, type ChannelHost } from './channel.js';
import type { Chunk } from './chunk.js';
import { PaneLog } from './pane-log.js';
import { type Cell, type Pane, Panes } from './panes.js';

/** With several subtasks, a row waits this long for all their deltas, so that it fires once and not once for each. */
const GATHERING_MS = 100;
/** When one watermark closes very many windows, the rows fire after this many deltas, rather than pile up. */
const DELTAS_PER_WATERMARK = 256;
/** This much of the entries may wait: enough for most cells to be met many times while they are in the cache. */
const MOST_WAITING_WORDS = 1 << 18;

/**
 * The second step of the fast path for tumbling event-time windows. It owns the counted values of its key groups, and
 * sends deltas to the `SlicedAggregator`, which is keyed by the user's key: before a window closes, an early firing or a
 * snapshot.
 */
export class ShardOperator extends Operator<Chunk, PartialRow> {
  readonly #fields: CellFields;
  readonly #panes: Panes;
  readonly #log: PaneLog;
  readonly #intervalMs: number | undefined;
  readonly #host: ChannelHost;
  /** By sender. */
  readonly #channels = new Map<number, Channel>();
  readonly #slice = new Slice();
  #waitingWords = 0;
  /** The next early firing, if records have come since the last. */
  #tick = Infinity;
  #forwarded = -Infinity;
  #deltasSinceWatermark = 0;

  constructor(context: OperatorContext, aggregation: Aggregation<BuiltInAggregate>) {
    super(context);
    const { task } = context;
    const { trigger, lateTag } = aggregation.window;
    this.#fields = new CellFields(aggregation.fields);
    this.#panes = new Panes(aggregation.rollup);
    const limit = aggregation.limit && new KeyLimit(aggregation.limit, task);
    const late = new LateRecords(context, lateTag);
    this.#host = {
      panes: this.#panes,
      limit,
      onRecord: (record, cell) => this.#addToParts(record, cell),
      onLate: ({ records, timestamps }, attached) => {
        this.#forward(this.watermark);
        if (attached < 0) late.drop(1);
        else late.add(records[attached], timestamps[attached]);
      },
    };
    const firstGroup = Math.ceil((task.subtaskIndex * KEY_GROUPS) / task.parallelism);
    this.#log = new PaneLog(this.#panes, firstGroup, limit !== undefined);
    this.#intervalMs = trigger instanceof EarlyFiringTrigger ? trigger.intervalMs : undefined;
    task.metrics.gauge('stateEntries', () => this.retained().stateEntries);
  }

  override open(restored: Sections | undefined): void {
    if (restored) this.#log.restore(restored);
  }

  /** Watermarks that close nothing are only noted, and the last of them is passed on. */
  override processBatch(batch: Batch<Chunk>): void {
    const { markCount, markPositions, markTimes } = batch;
    if (batch.size > 0 && this.#intervalMs !== undefined && this.#tick === Infinity) {
      this.#tick = alignDown(this.context.time.now, this.#intervalMs) + this.#intervalMs;
    }
    let from = 0;
    for (let m = 0; m < markCount; m++) {
      this.processRecords(batch, from, markPositions[m]);
      from = markPositions[m];
      if (markTimes[m] >= this.#panes.nextClosing) this.#runInSlices(this.#close(markTimes[m]));
      this.watermark = markTimes[m];
      if (this.backlog.resume === undefined) continue;
      const remainder = batch.copy(from, m + 1);
      this.backlog.keepRemainder(() => this.processBatch(remainder));
      return;
    }
    this.processRecords(batch, from, batch.size);
    this.#forward(this.watermark);
  }

  protected processRecords({ values }: Batch<Chunk>, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const chunk = values[i];
      let channel = this.#channels.get(chunk.sender);
      if (channel === undefined || chunk.isRestart) {
        channel?.drain();
        channel = new Channel(this.#host);
        this.#channels.set(chunk.sender, channel);
      }
      channel.receive(chunk, this.watermark);
      this.#waitingWords += chunk.entries.length;
      if (this.#waitingWords >= MOST_WAITING_WORDS) this.#drain();
    }
  }

  override nextProcessingTime(): number {
    return this.#tick;
  }

  override onProcessingTime(time: number): void {
    if (time < this.#tick) return;
    this.#reportAll();
    this.#tick = Infinity;
  }

  override snapshot({ full }: SnapshotRequest): SectionChange[] {
    this.#reportAll();
    return this.#log.snapshot(full);
  }

  override retained(): Retained {
    const { cellCount, numbering, size } = this.#panes;
    return { stateEntries: cellCount + numbering.table.size, timers: size };
  }

  #addToParts(record: unknown, cell: Cell): void {
    try {
      if (this.#fields.hasParts) this.#fields.addToParts(record, cell);
    } catch (error) {
      throw this.failure(error, { record });
    }
  }

  #drain(): void {
    for (const channel of this.#channels.values()) channel.drain();
    this.#waitingWords = 0;
  }

  /** Pauses between steps if they take long. */
  #runInSlices(steps: Iterator<void>): void {
    this.#slice.begin();
    while (!steps.next().done) {
      if (!this.#slice.isOver() || !this.context.mayPause) continue;
      this.backlog.pause(() => this.#runInSlices(steps));
      return;
    }
  }

  *#close(watermark: number): Generator<void> {
    this.#drain();
    this.#forward(this.watermark);
    while (this.#panes.nextClosing <= watermark) {
      const closing = this.#panes.nextClosing;
      yield* this.#report(this.#panes.earliest(), Infinity, this.context.task.parallelism === 1);
      this.#panes.closeEarliest();
      if (this.#deltasSinceWatermark >= DELTAS_PER_WATERMARK) this.#forward(closing);
    }
    this.#forward(watermark);
    this.#log.noteClosed(watermark);
    if (this.#panes.sweep()) this.#log.noteRenumbered();
  }

  #forward(watermark: number): void {
    if (watermark <= this.#forwarded) return;
    this.#forwarded = watermark;
    this.#deltasSinceWatermark = 0;
    this.output.watermark(watermark);
  }

  #reportAll(): void {
    this.#drain();
    const waits = this.context.task.parallelism > 1 && this.#intervalMs !== undefined;
    const due = waits ? this.#tick + Math.min(GATHERING_MS, Math.floor(this.#intervalMs / 2)) : this.#tick;
    for (const pane of this.#panes) for (const _ of this.#report(pane, due, false));
    this.#deltasSinceWatermark = 0;
  }

  /** It yields after each cell, for a caller that may pause. */
  *#report(pane: Pane, due: number, isLast: boolean): Generator<void> {
    if (!pane.touched) return;
    const { rollup } = pane;
    const { numbering } = this.#panes;
    const changed: Cell[] = [];
    for (let cell = pane.first; cell; cell = cell.next) {
      if (cell.records === 0 || cell === rollup) continue;
      numbering.settle(cell);
      changed.push(cell);
      yield;
      if (rollup) this.#fields.mergeInto(rollup, cell);
    }
    if (rollup) numbering.unite(rollup, changed, (cell) => cell.reported);
    for (const cell of changed) {
      this.#send(cell, cell.route as Key, due, isLast);
      yield;
    }
    if (rollup) this.#send(rollup, ROLLUP_ROUTE, due, isLast);
    pane.touched = false;
    pane.changed = true;
  }

  #send(cell: Cell, route: Key, due: number, isLast: boolean): void {
    this.output.emit(
      { route, parts: this.#fields.takeParts(cell), records: 0, due, isLast },
      cell.pane.window.maxTimestamp(),
    );
    this.#deltasSinceWatermark++;
  }
}
