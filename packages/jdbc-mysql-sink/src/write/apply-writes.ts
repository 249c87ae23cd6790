import type { WriteFailure } from '@millrace/core';
import type { Connection } from '../connection/connection.js';
import { isBadRow } from '../connection/errors.js';
import { jdbcError } from '../error-codes.js';
import type { WritePlan } from './write-plan.js';

/** Room for the command byte and query attributes. */
const PACKET_OVERHEAD = 16;

/**
 * Applies the writes in the connection's transaction, which the caller commits, and returns those that the server
 * refuses. A part that is refused, or too long for a packet, is halved until the rows to blame stand alone.
 */
export async function applyWrites<W>(
  connection: Connection,
  plan: WritePlan<never, W>,
  writes: readonly W[],
): Promise<WriteFailure[]> {
  const failures: WriteFailure[] = [];

  /** Returns why the part was not applied, if it was not. */
  async function attempt(part: readonly number[]): Promise<unknown> {
    const sql = `SAVEPOINT part;${plan.render(part.map((index) => writes[index]))}`;
    const bytes = Buffer.byteLength(sql) + PACKET_OVERHEAD;
    if (bytes > connection.maxPacketBytes) {
      const limit = `the server's max_allowed_packet is ${connection.maxPacketBytes}`;
      return jdbcError('ROW_TOO_LARGE', `The row takes ${bytes} bytes as a statement, but ${limit}.`);
    }
    try {
      await connection.query(sql);
      return undefined;
    } catch (error) {
      if (!isBadRow(error)) throw error;
      await connection.query('ROLLBACK TO part');
      return error;
    }
  }

  async function apply(part: readonly number[]): Promise<void> {
    const error = await attempt(part);
    if (!error) return;
    if (part.length === 1) return void failures.push({ index: part[0], error });
    await apply(part.slice(0, part.length >> 1));
    await apply(part.slice(part.length >> 1));
  }

  if (writes.length > 0) await apply(plan.arrange?.(writes) ?? writes.map((_, i) => i));
  return failures;
}
