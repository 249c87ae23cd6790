import { type Key, keyIdOf } from '../../keys/key.js';
import { TimeWindow } from '../../time/window.js';
import { detach } from '../detach.js';
import { WordBuffer } from '../distinct/word-buffer.js';
import type { KeyLimit } from '../key-limit.js';
import { type Chunk, entrySize, hasRecord, keyNumberOf, LABEL_SIZE } from './chunk.js';
import { Intake } from './intake.js';
import type { Cell, Pane, Panes } from './panes.js';

/** What the channels of one shard share. */
export interface ChannelHost {
  readonly panes: Panes;
  readonly limit: KeyLimit | undefined;
  /** Gets each record that came along and is on time. */
  onRecord(record: unknown, cell: Cell): void;
  /** Gets each late entry, with the place of its record in the chunk, or -1. */
  onLate(chunk: Chunk, attached: number): void;
}

/** A shard's end of the chunks from one sender, until that restarts: it knows what the key numbers stand for. */
export class Channel {
  readonly #host: ChannelHost;
  readonly #intake: Intake;
  /** The numbers of the keys that are over the limit, whose cell is the overflow key's. */
  readonly #overflowing = new Set<number>();
  /** No entry is late while the watermark is below this. */
  #firstClosing = Infinity;

  constructor(host: ChannelHost) {
    this.#host = host;
    this.#intake = new Intake(host.panes.numbering);
  }

  receive(chunk: Chunk, watermark: number): void {
    this.#learnKeys(chunk, watermark);
    const isPlain = watermark < this.#firstClosing && this.#overflowing.size === 0 && chunk.records.length === 0;
    this.#intake.add(isPlain ? chunk.entries : this.#screen(chunk, watermark));
  }

  /** Brings the cells up to date. */
  drain(): void {
    this.#intake.drain();
  }

  #learnKeys({ routes, labels }: Chunk, watermark: number): void {
    const { panes, limit } = this.#host;
    const { cells } = this.#intake;
    let window: TimeWindow | undefined;
    let pane: Pane | undefined;
    for (let i = 0, at = 0; i < routes.length; i++, at += LABEL_SIZE) {
      const keyNumber = labels[at];
      while (cells.length <= keyNumber) cells.push(undefined);
      if (window?.start !== labels[at + 1]) {
        window = new TimeWindow(labels[at + 1], labels[at + 2]);
        this.#firstClosing = Math.min(this.#firstClosing, window.maxTimestamp());
        pane = window.maxTimestamp() > watermark ? panes.open(window) : undefined;
      }
      if (pane === undefined) continue;
      cells[keyNumber] = this.#admit(pane, routes[i]);
      if (cells[keyNumber] || !limit) continue;
      cells[keyNumber] = this.#admit(pane, limit.overflowRoute);
      this.#overflowing.add(keyNumber);
    }
  }

  /** The cell of a key, or undefined if the window has no room for another. */
  #admit(pane: Pane, route: Key): Cell | undefined {
    const { panes, limit } = this.#host;
    const id = keyIdOf(route);
    let cell = pane.find(id);
    if (cell === undefined) {
      if (limit && pane.size >= limit.maxKeys && id !== limit.overflowId) {
        const exempt = (pane.find(limit.overflowId) ? 1 : 0) + (pane.rollup ? 1 : 0);
        if (pane.size - exempt >= limit.maxKeys) return undefined;
      }
      cell = panes.addCell(pane, id);
      pane.changed = true;
    }
    cell.route ??= route === id ? cell.id : detach(route);
    return cell;
  }

  /** Does what each entry needs besides being counted, and returns those that are on time. */
  #screen(chunk: Chunk, watermark: number): Int32Array {
    const { entries, records } = chunk;
    const host = this.#host;
    const { cells } = this.#intake;
    let onTime: WordBuffer | undefined;
    for (let at = 0, attached = 0; at < entries.length; at += entrySize(entries, at)) {
      const keyNumber = keyNumberOf(entries[at]);
      const cell = cells[keyNumber];
      const record = hasRecord(entries[at]) ? attached++ : -1;
      if (cell === undefined || (this.#firstClosing <= watermark && cell.pane.window.maxTimestamp() <= watermark)) {
        host.onLate(chunk, record);
        if (onTime) continue;
        onTime = new WordBuffer();
        onTime.append(entries, 0, at);
        continue;
      }
      onTime?.append(entries, at, entrySize(entries, at));
      if (this.#overflowing.size > 0 && this.#overflowing.has(keyNumber)) host.limit?.overflowed.inc();
      if (record >= 0) host.onRecord(records[record], cell);
    }
    return onTime ? onTime.words.subarray(0, onTime.size) : entries;
  }
}
