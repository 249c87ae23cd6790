import { randomUUID } from 'node:crypto';
import { coreError } from '../base/errors.js';
import { groupBy } from '../base/group-by.js';
import type { FunctionInitializationContext } from '../functions/checkpointed-function.js';
import type { RuntimeContext } from '../functions/rich-function.js';
import { type PrepareContext, type Prepared, StagingSink } from '../sink/staging-sink.js';
import { ListStateDescriptor } from '../state/descriptors.js';
import type { FileHandle, Progress } from './handles.js';
import { type FileSinkOptions, type FileSinkSettings, fileSinkSettings } from './options.js';
import { PartFiles, sizeOfRow } from './part-files.js';
import { partitionPath } from './partition-path.js';
import { StagingFolder } from './staging-folder.js';
import { SuccessFiles } from './success-files.js';

interface FileWrite {
  readonly partition: string;
  readonly row: unknown;
}

/** What one run of the sink has. */
interface Run {
  readonly context: RuntimeContext;
  readonly folder: StagingFolder;
  readonly success: SuccessFiles | undefined;
  files: PartFiles | undefined;
  /** The write under way, which `close` must not overtake. */
  writing: Promise<unknown> | undefined;
}

/** A write that failed half-way cannot be repeated, so the job restarts instead. A slow disk gets ample time. */
const NO_RETRIES = { requestTimeout: '1h', retry: { maxRetries: 0, deadline: '1h' } } as const;

/** How format 1 stored the state of SQL's file sink. */
const FORMAT_1_FILES = new ListStateDescriptor<[prefix: string, pending: string[]]>('files');

/**
 * Writes records to files in a folder, exactly once. A file is hidden until a checkpoint covers it, or the input ends.
 *
 * @example
 * clicks.addSink(new FileSink({ path: 'archive', partitionBy: (click) => ({ page: click.page }) }));
 */
export class FileSink<T> extends StagingSink<T, FileWrite, FileHandle> {
  protected override readonly commitsWithoutCheckpoint: boolean = true;
  readonly #settings: FileSinkSettings<T>;
  /** It stays through a restart, so that files written before the first checkpoint are cleared away too. */
  #prefix: string | undefined;
  #run: Run | undefined;

  constructor(options: FileSinkOptions<T>) {
    const settings = fileSinkSettings(options);
    const { onDeadLetter, onLostWrites } = options;
    // Rows that wait long outlive the young generation, which costs more than all else. Their bytes are gathered instead.
    const batching = { batchSize: 1024, batchBytes: 2 ** 19, onDeadLetter, onLostWrites };
    super(`the folder ${settings.folder}`, { ...batching, ...NO_RETRIES, delivery: 'exactly-once' });
    this.#settings = settings;
  }

  override async open(context: RuntimeContext): Promise<void> {
    const { folder, success: settings, defaultPartitionName, partitionBy } = this.#settings;
    const success = settings && new SuccessFiles(folder, settings, defaultPartitionName, context);
    this.#run = { context, folder: new StagingFolder(folder), success, files: undefined, writing: undefined };
    if (!partitionBy) success?.note('');
    await super.open(context);
  }

  override async close(): Promise<void> {
    const run = this.#run;
    await super.close();
    // A failure has been reported, or came too late to matter.
    await run?.writing?.catch(() => {});
    await run?.files?.discardUnreported();
  }

  protected override earlierHandles({ operatorState }: FunctionInitializationContext): readonly FileHandle[] {
    const state = operatorState.getListState(FORMAT_1_FILES);
    const handles = state
      .get()
      .flatMap(([prefix, pending]): FileHandle[] => [
        ...pending.map((name) => ({ kind: 'file', name, partition: '' }) as const),
        { kind: 'progress', prefix, time: 0, partitions: [] },
      ]);
    state.clear();
    return handles;
  }

  protected async connect(): Promise<void> {
    const { folder, success } = this.#running();
    await folder.create();
    await success?.start();
  }

  protected toWrite(record: T): FileWrite {
    const { format, partitionBy, defaultPartitionName } = this.#settings;
    const partition = partitionBy ? partitionPath(partitionBy(record), defaultPartitionName) : '';
    return { partition, row: format.toRow(record) };
  }

  protected override sizeOf({ row }: FileWrite): number {
    return sizeOfRow(row);
  }

  protected writeBatch(writes: readonly FileWrite[]): Promise<void> {
    const run = this.#running();
    const byPartition = this.#settings.partitionBy
      ? groupBy(writes, (write) => write.partition)
      : [['', writes] as const];
    const writing = (async () => {
      for (const [partition, own] of byPartition) {
        run.success?.note(partition);
        await run.files?.write(
          partition,
          own.map(({ row }) => row),
        );
      }
      await run.files?.limitMemory();
    })();
    run.writing = writing;
    return writing;
  }

  protected async prepare({ watermark, isLast }: PrepareContext): Promise<Prepared<FileHandle>> {
    const { files, success } = this.#running();
    const time = success?.timeAt(watermark) ?? 0;
    const mustClose = (partition: string): boolean => isLast || (success?.isComplete(partition, time) ?? false);
    const { closed = [], open = [] } = (await files?.prepare(mustClose)) ?? {};
    const progress: Progress = {
      kind: 'progress',
      prefix: this.#prefix ?? '',
      time,
      partitions: success?.waiting ?? [],
    };
    return { ready: [...closed, progress], unfinished: open };
  }

  protected async commit(handle: FileHandle): Promise<boolean> {
    const { folder, success } = this.#running();
    if (handle.kind === 'file') return folder.publish(handle);
    await folder.sync();
    // During a restore, other subtasks may not have published their files yet.
    if (this.isStaging) await success?.report(handle);
    else success?.restore(handle);
    return true;
  }

  /**
   * Programs that read the folder may move or delete a file once it has its name, so in a restore a file that is gone
   * counts as published. An unfinished one has had no name yet, unless a later checkpoint gave it one.
   */
  protected async describeLoss(handle: FileHandle): Promise<string | undefined> {
    if (handle.kind !== 'file') return undefined;
    if (this.isStaging || handle.length !== undefined) {
      return `The hidden file .${handle.name}.inprogress has been deleted or cut short.`;
    }
    this.#running().context.logger.warn(
      `${handle.name} is no longer in ${this.store}. Its records are lost, unless another program has taken it away.`,
    );
    return undefined;
  }

  protected async findAbandoned(restored: readonly FileHandle[]): Promise<readonly string[]> {
    const run = this.#running();
    const prefixes = restored.flatMap((handle) => (handle.kind === 'progress' ? handle.prefix : []));
    const prefix = prefixes[0] ?? this.#prefix ?? `part-${randomUUID()}-${run.context.subtaskIndex}-`;
    const abandoned = await run.folder.stagedUnder([...prefixes, this.#prefix ?? prefix]);
    this.#prefix = prefix;
    run.files = new PartFiles(prefix, run.folder, this.#settings, run.context.clock);
    return abandoned;
  }

  protected abort(name: string): Promise<void> {
    return this.#running().folder.discard(name);
  }

  protected isRetryable(): boolean {
    return false;
  }

  protected async disconnect(): Promise<void> {}

  #running(): Run {
    if (this.#run) return this.#run;
    throw coreError('SINK_NOT_OPEN', `The sink for ${this.store} is not open.`);
  }
}
