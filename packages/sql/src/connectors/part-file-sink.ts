import { randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  type FunctionInitializationContext,
  type FunctionSnapshotContext,
  type ListState,
  ListStateDescriptor,
  RichSinkFunction,
} from '@millrace/core';
import type { RowEncoder } from '../connector/format-factory.js';
import type { RowChange } from '../connector/table-factory.js';

const WRITE_BYTES = 1 << 20;
const TEXT_LENGTH = 1 << 14;
const hidden = (name: string): string => `.${name}.inprogress`;

/**
 * Writes lines to hidden files, and gives each its name once a checkpoint covers it, or the input ends. Readers of the
 * folder so see each row exactly once.
 */
export class PartFileSink extends RichSinkFunction<RowChange> {
  readonly #folder: string;
  readonly #encode: RowEncoder;
  /** Begins the name of each file, and outlasts a restore, so that the files of a failed run can be told. */
  #prefix = '';
  /** One element, so that after a rescale the subtask that clears a prefix away is the one that publishes its files. */
  #state!: ListState<[prefix: string, pending: string[]]>;
  #pending: { readonly name: string; readonly checkpointId: number }[] = [];
  #commitsAtFinish = false;
  #file: { readonly name: string; readonly handle: FileHandle } | undefined;
  #chunks: Uint8Array[] = [];
  /** Lines that follow the chunks. They are encoded together, which is far quicker than one by one. */
  #text = '';
  #size = 0;
  /** The write under way. The next lines gather meanwhile. */
  #writing: Promise<void> | undefined;

  constructor(folder: string, encode: RowEncoder) {
    super();
    this.#folder = folder;
    this.#encode = encode;
  }

  async initializeState({ operatorState, checkpointFollowsFinish }: FunctionInitializationContext): Promise<void> {
    this.#state = operatorState.getListState(new ListStateDescriptor('files'));
    this.#commitsAtFinish = !checkpointFollowsFinish;
    [this.#pending, this.#chunks, this.#text, this.#size, this.#writing] = [[], [], '', 0, undefined];
    const restored = this.#state.get();
    const prefixes = restored.map(([prefix]) => prefix);
    this.#prefix = prefixes[0] ?? (this.#prefix || `part-${randomUUID()}-${this.getRuntimeContext().subtaskIndex}-`);
    await mkdir(this.#folder, { recursive: true });
    const present = await readdir(this.#folder);
    for (const name of restored.flatMap(([, pending]) => pending))
      if (present.includes(hidden(name))) await this.#publish(name);
    const stale = present.filter((name) => [...prefixes, this.#prefix].some((prefix) => name.startsWith(`.${prefix}`)));
    for (const name of stale) await rm(join(this.#folder, name), { force: true });
  }

  invoke({ row }: RowChange): Promise<void> | undefined {
    const line = this.#encode(row);
    if (typeof line === 'string') this.#text += `${line}\n`;
    else {
      this.#encodeText();
      this.#chunks.push(Buffer.from(line));
      this.#text = '\n';
    }
    if (this.#text.length > TEXT_LENGTH) this.#encodeText();
    this.#size += line.length + 1;
    return this.#size < WRITE_BYTES ? undefined : this.#startWrite();
  }

  async snapshotState({ checkpointId }: FunctionSnapshotContext): Promise<void> {
    await this.#seal(checkpointId);
    this.#state.update([[this.#prefix, this.#pending.map((it) => it.name)]]);
  }

  async notifyCheckpointComplete(checkpointId: number): Promise<void> {
    while (this.#pending.length > 0 && this.#pending[0].checkpointId <= checkpointId) {
      await this.#publish(this.#pending[0].name);
      this.#pending.shift();
    }
  }

  override async finish(): Promise<void> {
    if (!this.#commitsAtFinish) return;
    await this.#seal(Infinity);
    await this.notifyCheckpointComplete(Infinity);
  }

  override async close(): Promise<void> {
    // A failure has been reported, or came too late to matter.
    await this.#writing?.catch(() => {});
    const file = this.#file;
    this.#file = undefined;
    await file?.handle.close();
    if (file) await rm(join(this.#folder, hidden(file.name)), { force: true });
  }

  #encodeText(): void {
    if (this.#text !== '') this.#chunks.push(Buffer.from(this.#text));
    this.#text = '';
  }

  /** Rejects if the write before it failed. */
  async #startWrite(): Promise<void> {
    await this.#writing;
    if (this.#size === 0) return;
    this.#encodeText();
    const { signal, fail } = this.getRuntimeContext();
    this.#writing = this.#write(Buffer.concat(this.#chunks));
    this.#writing.catch((error) => signal.aborted || fail(error));
    [this.#chunks, this.#size] = [[], 0];
  }

  async #write(bytes: Buffer): Promise<void> {
    if (!this.#file) {
      const name = `${this.#prefix}${this.getRuntimeContext().clock.now()}-${randomUUID().slice(0, 8)}`;
      this.#file = { name, handle: await open(join(this.#folder, hidden(name)), 'ax') };
    }
    await this.#file.handle.appendFile(bytes);
  }

  async #seal(checkpointId: number): Promise<void> {
    await this.#startWrite();
    await this.#writing;
    if (!this.#file) return;
    await this.#file.handle.sync();
    await this.#file.handle.close();
    this.#pending.push({ name: this.#file.name, checkpointId });
    this.#file = undefined;
  }

  #publish(name: string): Promise<void> {
    return rename(join(this.#folder, hidden(name)), join(this.#folder, name));
  }
}
