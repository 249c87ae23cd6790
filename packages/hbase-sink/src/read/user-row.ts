import type { CellMessage } from '../connection/messages.js';
import { HBaseRow, MARKER_PREFIX } from '../data/row.js';

/** The row as users see it, without commit markers; `undefined` if it has nothing else. */
export function toUserRow(messages: readonly CellMessage[]): HBaseRow | undefined {
  // The bytes are copied, as a view would keep the whole reply alive for as long as a cache keeps the row.
  const cells = messages
    .map(({ family, qualifier, value, timestamp }) => ({
      family: family.toString(),
      qualifier: Buffer.from(qualifier),
      value: Buffer.from(value),
      timestamp: timestamp.toNumber(),
    }))
    .filter(({ qualifier }) => qualifier.toString('latin1', 0, MARKER_PREFIX.length) !== MARKER_PREFIX);
  return cells.length > 0 ? new HBaseRow(Buffer.from(messages[0].row), cells) : undefined;
}
