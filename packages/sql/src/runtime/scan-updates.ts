import type { TableColumn } from '../connector/table-column.js';
import type { RowUpdate } from '../connector/table-factory.js';
import { equalityOf } from '../types/compare.js';
import type { Row } from '../types/value.js';
import type { Change } from './change.js';

export interface UpdateReading {
  /** What the connector's rows hold. */
  readonly columns: readonly TableColumn[];
  readonly primaryKey: readonly TableColumn[];
  /** Makes the scan's row of the connector's. */
  readonly complete: ((row: Row) => Row) | undefined;
  /** Whether an update is to lose its old row, which the scan then finds in its own state. */
  readonly asUpserts: boolean;
}

/** Makes the changes of a changelog's records. An update of the primary key is a delete and an insert. */
export function updatesReader(
  toUpdates: (record: unknown) => readonly RowUpdate[],
  { columns, primaryKey, complete = (row) => row, asUpserts }: UpdateReading,
): (records: readonly unknown[]) => Change[] {
  const key = primaryKey.map((column) => ({ place: columns.indexOf(column), isSame: equalityOf(column.type) }));
  const hasSameKey = (a: Row, b: Row): boolean => key.every(({ place, isSame }) => isSame(a[place], b[place]));
  return (records) => {
    const changes: Change[] = [];
    for (const record of records) {
      for (const { before, after } of toUpdates(record)) {
        if (before && after && hasSameKey(before, after)) {
          changes.push(asUpserts ? complete(after) : { before: complete(before), after: complete(after) });
          continue;
        }
        if (before) changes.push({ before: complete(before), after: null });
        if (after) changes.push(complete(after));
      }
    }
    return changes;
  };
}
