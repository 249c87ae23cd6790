import type { TaskContext } from '@millrace/core';
import { keyIdOf } from '@millrace/core/internal';
import type { LookupRequest, TableContext, TableLookup, TableScan } from '../connector/table-factory.js';
import { keyOf } from '../types/compare.js';
import { type Row, SqlValueError } from '../types/value.js';

const BATCH_SIZE = 1024;

type Index = Map<unknown, Row[]>;

/** Answers look-ups from memory, into which it reads a whole bounded scan. It reads that again after `ttlMs`. */
export function lookupByScan(
  scan: TableScan,
  { columns, keys }: LookupRequest,
  ttlMs: number,
  skipRows: TableContext['skipRows'],
): TableLookup {
  const positions = keys.map((key) => columns.indexOf(key));
  const keyParts = keys.map(({ type }) => keyOf(type));
  const idOf = (key: Row): unknown => keyIdOf(keyParts.map((part, i) => part(key[i])));
  let task: TaskContext;
  let index: Promise<Index>;
  let expiresAt = -Infinity;

  const load = async (): Promise<Index> => {
    const rows: Index = new Map();
    const reader = await scan.source.open({
      ...task,
      subtaskIndex: 0,
      parallelism: 1,
      restored: new Map(),
      batchSize: BATCH_SIZE,
    });
    try {
      for (let batch = await reader.read(); batch; batch = await reader.read()) {
        const [rejected] = batch.rejected ?? [];
        if (rejected && !scan.skipsRejected) throw new SqlValueError(`${rejected.place}: ${rejected.reason}`);
        if (rejected) task.metrics.counter('numRecordsRejected').inc(batch.rejected?.length);
        if (batch.rejected) skipRows(batch.rejected);
        for (const record of batch.records) {
          const row = scan.toRow?.(record) ?? (record as Row);
          const id = idOf(positions.map((position) => row[position]));
          rows.get(id)?.push(row) ?? rows.set(id, [row]);
        }
      }
    } finally {
      await reader.close?.();
    }
    return rows;
  };
  const current = (): Promise<Index> => {
    if (task.clock.now() >= expiresAt) {
      expiresAt = task.clock.now() + ttlMs;
      index = load();
    }
    return index;
  };
  return {
    async open(context) {
      task = context;
      expiresAt = -Infinity;
      await current();
    },
    get: async (key) => (await current()).get(idOf(key)) ?? [],
  };
}
