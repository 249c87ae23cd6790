import type { Source, SourceBatch, SourceReader } from '@millrace/core';

/** A position that was taken while the input was read in today's way. Those of version 0.1.0 are bare. */
interface Marked {
  readonly reading: 2;
  readonly position: unknown;
}

const mark = (position: unknown): Marked => ({ reading: 2, position });
const isMarked = (position: unknown): position is Marked => (position as Partial<Marked> | undefined)?.reading === 2;
const unmark = (position: unknown): unknown => (isMarked(position) ? position.position : position);

const changeAll = (positions: ReadonlyMap<string, unknown>, change: (position: unknown) => unknown) =>
  new Map(Array.from(positions, ([split, position]) => [split, change(position)]));

function marking<T>(reader: SourceReader<T>): SourceReader<T> {
  const markBatch = (batch: SourceBatch<T> | undefined) => batch && { ...batch, position: mark(batch.position) };
  return {
    splits: changeAll(reader.splits, mark),
    read() {
      const batch = reader.read();
      return batch instanceof Promise ? batch.then(markBatch) : markBatch(batch);
    },
    notifyCheckpointComplete: (positions) => reader.notifyCheckpointComplete?.(changeAll(positions, unmark)),
    close: () => reader.close?.(),
  };
}

/**
 * Reads with `current`, unless the restored checkpoint was begun by version 0.1.0: then with `first`. The positions
 * themselves tell which, so the answer is as durable as the checkpoint, wherever the job runs.
 */
export function versionedSource<T>(current: Source<T>, first: () => Source<T>): Source<T> {
  return {
    name: current.name,
    parallel: current.parallel,
    async open(context) {
      const { restored, logger, subtaskIndex, attemptNumber } = context;
      if ([...restored.values()].every(isMarked)) {
        return marking(await current.open({ ...context, restored: changeAll(restored, unmark) }));
      }
      if (subtaskIndex === 0 && attemptNumber === 0) {
        logger.warn(
          'This run resumes a checkpoint of version 0.1.0, so it keeps the fields and the spellings of pages that it ' +
            'began with. To pick visitors and join spellings as a new run does, count again with another --checkpoint-dir.',
        );
      }
      return first().open(context);
    },
  };
}
