import { randomUUID } from 'node:crypto';
import type { Clock } from '../base/clock.js';
import type { FileWriter } from './file-encoding.js';
import type { StagedFile } from './handles.js';
import type { FileSinkSettings } from './options.js';
import type { StagingFolder } from './staging-folder.js';

interface OpenFile {
  readonly name: string;
  readonly partition: string;
  readonly writer: FileWriter<unknown>;
  readonly openedAt: number;
  writtenAt: number;
  /** Encoded, and not yet in the file. */
  chunks: Uint8Array[];
  /** With the chunks. */
  length: number;
  storedLength: number;
  durableLength: number;
}

const NOTHING = new Uint8Array(0);
/** Each write opens and closes its file, so small ones are gathered. */
const WRITE_BYTES = 2 ** 20;
/** The size of a row that is neither text nor bytes. */
const ASSUMED_ROW_BYTES = 64;
/** The most that all files together may hold in memory. Beyond it, those that hold most are written out. */
const MAX_HELD_BYTES = 128 * 2 ** 20;

export function sizeOfRow(row: unknown): number {
  return typeof row === 'string' || row instanceof Uint8Array ? row.length + 1 : ASSUMED_ROW_BYTES;
}

/** The files that one run of a subtask writes: at most one open for each partition. */
export class PartFiles {
  readonly #open = new Map<string, OpenFile>();
  /** The names that no checkpoint has been told of. */
  readonly #unreported = new Set<string>();
  #closed: StagedFile[] = [];

  constructor(
    private readonly prefix: string,
    private readonly folder: StagingFolder,
    private readonly settings: Omit<FileSinkSettings<never>, 'partitionBy'>,
    private readonly clock: Clock,
  ) {}

  async write(partition: string, rows: readonly unknown[]): Promise<void> {
    const { maxBytes } = this.settings;
    for (let start = 0, end = 0; start < rows.length; start = end) {
      const file = this.#open.get(partition) ?? (await this.#begin(partition));
      for (let size = file.length; end < rows.length && (size < maxBytes || end === start); end++) {
        size += sizeOfRow(rows[end]);
      }
      await this.#append(file, await file.writer.write(rows.slice(start, end)), false);
      file.writtenAt = this.clock.now();
      if (file.length + (file.writer.heldBytes ?? 0) >= maxBytes) await this.#close(file);
    }
  }

  async limitMemory(): Promise<void> {
    const heldBy = (file: OpenFile): number => file.length - file.storedLength + (file.writer.heldBytes ?? 0);
    let held = [...this.#open.values()].reduce((sum, file) => sum + heldBy(file), 0);
    if (held <= MAX_HELD_BYTES) return;
    for (const file of [...this.#open.values()].sort((a, b) => heldBy(b) - heldBy(a))) {
      if (held <= MAX_HELD_BYTES / 2) break;
      held -= heldBy(file);
      await (file.writer.heldBytes ? this.#close(file) : this.#store(file, false));
    }
  }

  /** Closes the files that are due, or whose partition `mustClose`, and makes all durable. */
  async prepare(mustClose: (partition: string) => boolean): Promise<{ closed: StagedFile[]; open: StagedFile[] }> {
    const { maxAgeMs, maxIdleMs } = this.settings;
    const now = this.clock.now();
    for (const file of this.#open.values()) {
      const isDue = now - file.openedAt >= maxAgeMs || now - file.writtenAt >= maxIdleMs;
      if (isDue || file.writer.finish || mustClose(file.partition)) await this.#close(file);
      else if (file.durableLength < file.length) await this.#append(file, NOTHING, true);
    }
    await this.folder.sync();
    const closed = this.#closed;
    this.#closed = [];
    this.#unreported.clear();
    const open = Array.from(this.#open.values(), ({ name, partition, length }): StagedFile => {
      return { kind: 'file', name, partition, length };
    });
    return { closed, open };
  }

  /** Removes the files that no checkpoint can hold. */
  async discardUnreported(): Promise<void> {
    for (const name of this.#unreported) await this.folder.discard(name);
  }

  async #begin(partition: string): Promise<OpenFile> {
    const { format } = this.settings;
    const now = this.clock.now();
    const name = `${this.prefix}${now}-${randomUUID().slice(0, 8)}${format.extension ?? ''}`;
    const writer = await format.createWriter();
    const file = {
      name,
      partition,
      writer,
      openedAt: now,
      writtenAt: now,
      chunks: [],
      length: 0,
      storedLength: 0,
      durableLength: 0,
    };
    this.#open.set(partition, file);
    this.#unreported.add(name);
    return file;
  }

  async #append(file: OpenFile, bytes: Uint8Array, isDurable: boolean): Promise<void> {
    if (bytes.length > 0) file.chunks.push(bytes);
    file.length += bytes.length;
    if (isDurable || file.length - file.storedLength >= WRITE_BYTES) await this.#store(file, isDurable);
  }

  async #store(file: OpenFile, isDurable: boolean): Promise<void> {
    await this.folder.write(file.name, Buffer.concat(file.chunks), file.storedLength, isDurable);
    file.chunks = [];
    file.storedLength = file.length;
    if (isDurable) file.durableLength = file.length;
  }

  async #close(file: OpenFile): Promise<void> {
    await this.#append(file, (await file.writer.finish?.()) ?? NOTHING, true);
    this.#open.delete(file.partition);
    this.#closed.push({ kind: 'file', name: file.name, partition: file.partition });
  }
}
