import { mkdir } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { coreError, MillraceError, messageOf } from '../base/errors.js';
import { defaultLogger, type Logger } from '../base/logger.js';
import { readCheckpoint } from './checkpoint-reader.js';
import { writeCheckpoint } from './checkpoint-writer.js';
import { filesToRewrite, weightOf } from './compaction.js';
import { readDataFile, type Segment } from './data-file.js';
import { completedIds, listFolder, manifestName, removeFiles, syncFolder, unfinishedName } from './folder.js';
import type { LeaseGrant } from './folder-lease.js';
import { FolderLock } from './folder-lock.js';
import { Ledger } from './ledger.js';
import { FORMAT_VERSION, type Manifest, readManifest } from './manifest.js';
import { writeSavepoint } from './savepoint.js';
import type { OperatorSnapshot, Parallelism, RestoredState, StoredSignature } from './snapshot.js';
import { isCorrupt } from './storage-errors.js';

export interface CheckpointStoreOptions {
  readonly logger?: Logger;
  /** How many checkpoints to keep. The default, 2, leaves one to fall back to. */
  readonly retain?: number;
}

export interface CheckpointContent {
  readonly checkpointId: number;
  readonly jobName: string;
  readonly createdAt: number;
  /** Nothing earlier is built on. Otherwise the changes apply to the checkpoint last written or restored. */
  readonly full: boolean;
  readonly finished: boolean;
  readonly parallelism?: Parallelism;
  /** An operator that is absent is dropped. The bytes must not change until the write has ended. */
  readonly operators: readonly OperatorSnapshot[];
  /** By uid. */
  readonly signatures?: ReadonlyMap<string, StoredSignature>;
}

/** One job's checkpoint folder. Calls take effect one after the other, in the order in which they were made. */
export class CheckpointStore {
  /** The checkpoints that are kept, newest first. */
  #kept: Manifest[] = [];
  /** Undefined after a failed write, whose changes are lost. */
  #ledger: Ledger | undefined = new Ledger();
  #highestOnDisk = 0;
  #highestIssued = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #closing?: Promise<void>;

  private constructor(
    readonly dir: string,
    private readonly lock: FolderLock,
    private readonly logger: Logger,
    private readonly retain: number,
  ) {}

  /** Creates the folder if need be, and locks it until `close`. */
  static async open(dir: string, options: CheckpointStoreOptions = {}): Promise<CheckpointStore> {
    if (/^[a-z][\w+.-]+:\/\//i.test(dir)) {
      const message = `Without --flink, checkpoints go to a folder's path, and ${dir.split(':')[0]}:// begins a URI.`;
      throw coreError('CHECKPOINT_DIR_UNUSABLE', message);
    }
    const path = resolve(dir);
    let lock: FolderLock | undefined;
    try {
      if (await mkdir(path, { recursive: true })) await syncFolder(dirname(path));
      lock = await FolderLock.acquire(path);
      const store = new CheckpointStore(path, lock, options.logger ?? defaultLogger, options.retain ?? 2);
      await store.#takeStock();
      return store;
    } catch (cause) {
      await lock?.release();
      if (cause instanceof MillraceError) throw cause;
      const message = `Cannot keep checkpoints in ${path}: ${messageOf(cause)}. Give a folder that the job may write to.`;
      throw coreError('CHECKPOINT_DIR_UNUSABLE', message, { cause });
    }
  }

  /** What lets the job's sinks check that it still has this folder. */
  get lease(): LeaseGrant {
    return this.lock.grant;
  }

  /** The newest whole checkpoint, or undefined if none was ever completed. Throws `CHECKPOINT_NONE_WHOLE`. */
  restoreLatest(): Promise<RestoredState | undefined> {
    return this.#inTurn(async () => {
      await this.lock.assertHeld();
      const damage: string[] = [];
      for (const id of completedIds(await listFolder(this.dir))) {
        try {
          const { state, ledger } = await readCheckpoint(this.dir, await readManifest(this.dir, id));
          for (const problem of damage) this.logger.warn(`${problem} Falling back to checkpoint ${id}.`);
          this.#kept = this.#kept.filter((manifest) => manifest.checkpointId <= id);
          this.#ledger = ledger;
          return state;
        } catch (error) {
          if (!isCorrupt(error)) throw error;
          damage.push(`Checkpoint ${id} is damaged: ${error.message}.`);
        }
      }
      if (damage.length > 0 || this.#kept.length > 0) {
        const advice = 'Restore from a savepoint or a backup, or remove the folder to start with no state.';
        const message = [`No checkpoint in ${this.dir} is whole.`, ...damage, advice].join(' ');
        throw coreError('CHECKPOINT_NONE_WHOLE', message);
      }
      this.#ledger = new Ledger();
      return undefined;
    });
  }

  /** A new id at every call, past any that is on disk, whole or not. `write` takes higher ones too. */
  nextCheckpointId(): number {
    this.#highestIssued = Math.max(this.#highestIssued, this.#highestOnDisk) + 1;
    return this.#highestIssued;
  }

  /** Resolves, with the bytes written, once the checkpoint is durable. After a failure the next must be `full`. */
  write({
    full,
    operators,
    signatures,
    checkpointId,
    jobName,
    createdAt,
    finished,
    parallelism,
  }: CheckpointContent): Promise<{ bytes: number }> {
    return this.#inTurn(async () => {
      const ledger = full ? new Ledger() : this.#ledger;
      this.#ledger = undefined;
      if (!ledger) throw misuse(`Checkpoint ${checkpointId} follows a failed one, so it must be full.`);
      if (checkpointId <= this.#highestOnDisk) throw misuse(`The id ${checkpointId} is already used in ${this.dir}.`);
      this.#highestOnDisk = checkpointId;
      await this.lock.assertHeld();
      const { manifest, bytes } = await writeCheckpoint({
        dir: this.dir,
        header: {
          formatVersion: FORMAT_VERSION,
          kind: 'checkpoint',
          checkpointId,
          jobName,
          createdAt,
          finished,
          parallelism,
        },
        ledger,
        segments: this.#withSurvivors(ledger, ledger.apply(operators, signatures)),
        beforeCommit: () => this.lock.assertHeld(),
      });
      this.#ledger = ledger;
      this.#kept = [manifest, ...this.#kept].slice(0, this.retain);
      await this.#removeOldFiles(checkpointId).catch((error) =>
        this.logger.warn(`Cannot remove old checkpoints from ${this.dir}: ${messageOf(error)}`),
      );
      return { bytes };
    });
  }

  /** Copies the latest checkpoint into `dir`, which must be new or empty, and then depends on nothing else. */
  savepoint(dir: string): Promise<void> {
    return this.#inTurn(async () => {
      const [latest] = this.#kept;
      if (!latest) throw coreError('CHECKPOINT_NOT_FOUND', `${this.dir} holds no checkpoint to save yet.`);
      await writeSavepoint(this.dir, latest, dir);
    });
  }

  /** Waits for what is under way, and gives up the lock. */
  close(): Promise<void> {
    this.#closing ??= this.#inTurn(() => this.lock.release());
    return this.#closing;
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(misuse(`The checkpoint store in ${this.dir} is closed.`));
    const result = this.#queue.then(task);
    this.#queue = result.catch(() => {});
    return result;
  }

  async #takeStock(): Promise<void> {
    const { manifests, unfinished, data } = await listFolder(this.dir);
    this.#highestOnDisk = Math.max(0, ...manifests, ...unfinished, ...data.map((file) => file.checkpointId));
    for (const id of manifests) {
      // `restoreLatest` reports damage, if it comes to need this checkpoint.
      const manifest = await readManifest(this.dir, id).catch((error) =>
        isCorrupt(error) ? undefined : Promise.reject(error),
      );
      if (manifest?.kind === 'savepoint') {
        const message = `${this.dir} is a savepoint, which checkpoints would use up. Restore from it, and give the checkpoints another folder.`;
        throw coreError('CHECKPOINT_DIR_IS_SAVEPOINT', message);
      }
      if (manifest) this.#kept.push(manifest);
    }
    // A job that keeps dying while it writes must not fill the disk.
    const torn = data.filter(({ checkpointId: id }) => unfinished.includes(id) && !manifests.includes(id));
    const names = torn.map((file) => file.name);
    await removeFiles(this.dir, names);
  }

  /** The fresh segments, and then the live ones of files that are due to go. */
  async *#withSurvivors(ledger: Ledger, fresh: Segment[]): AsyncGenerator<Segment[]> {
    const freshWeight = fresh.reduce((sum, segment) => sum + weightOf(segment), 0);
    const due = filesToRewrite(ledger.files, freshWeight);
    yield fresh;
    for (const usage of due) {
      ledger.removeFile(usage);
      // Copies, so that a few small survivors do not hold their whole files in memory.
      const survivors = ledger.live(await readDataFile(this.dir, usage.file));
      yield survivors.map((segment) => ({ ...segment, bytes: Buffer.from(segment.bytes) }));
    }
  }

  /** Manifests go first, so that a crash on the way leaves none that lacks its data. */
  async #removeOldFiles(newest: number): Promise<void> {
    const { manifests, unfinished, data } = await listFolder(this.dir);
    const keptIds = new Set(this.#kept.map((manifest) => manifest.checkpointId));
    const keptData = new Set(this.#kept.flatMap((manifest) => manifest.files.map((file) => file.name)));
    const oldData = data.filter((file) => file.checkpointId < newest && !keptData.has(file.name));
    await removeFiles(this.dir, manifests.filter((id) => id < newest && !keptIds.has(id)).map(manifestName));
    await removeFiles(this.dir, [
      ...oldData.map((file) => file.name),
      ...unfinished.filter((id) => id < newest).map(unfinishedName),
    ]);
  }
}

function misuse(message: string): MillraceError {
  return coreError('CHECKPOINT_OUT_OF_ORDER', message);
}
