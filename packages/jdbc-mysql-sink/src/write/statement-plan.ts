import { createBinder, type PreparedStatement } from '../statements/prepared-statement.js';
import type { SessionZone } from '../statements/session-zone.js';
import { parseBatchStatement } from '../statements/statement.js';
import type { WritePlan } from './write-plan.js';

/** The user's own statement. A write is the literals of its parameters. */
export function statementPlan<T>(
  sql: string,
  bind: (statement: PreparedStatement, record: T) => void,
  zone: SessionZone,
): WritePlan<T, readonly string[]> {
  const { head, row, separator, tail } = parseBatchStatement(sql);
  const literalsOf = createBinder(bind, row.parameterCount, zone);
  return {
    toWrite: (record) => literalsOf(record).slice(),
    sizeOf: (literals) => literals.reduce((sum, { length }) => sum + length + 1, 2),
    render(writes) {
      if (writes.some(({ length }) => length !== row.parameterCount)) {
        throw new Error(
          'The checkpoint holds writes for a statement with another number of parameters. Restore it with that one.',
        );
      }
      return head + writes.map((literals) => row.fill(literals)).join(separator) + tail;
    },
  };
}
