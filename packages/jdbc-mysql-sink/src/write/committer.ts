import { type CommitMarker, type Committer, type LossListener, MillraceError, type WriteFailure } from '@millrace/core';
import type { Connection } from '../connection/connection.js';
import { type DriverError, errnoOf, NO_SUCH_TABLE } from '../connection/errors.js';
import type { Link } from '../connection/link.js';
import { jsonLiteral, quoteTable, textLiteral } from '../statements/literals.js';
import { applyWrites } from './apply-writes.js';
import type { WritePlan } from './write-plan.js';

const COLUMNS = `
  writer CHAR(32) CHARACTER SET ascii NOT NULL PRIMARY KEY,
  epoch BIGINT NOT NULL,
  last_sequence BIGINT NOT NULL DEFAULT 0,
  refusals LONGTEXT CHARACTER SET utf8mb4,
  updated_at DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP`;

/** A refusal as the marker keeps it. */
type Refusal = [index: number, code: string | undefined, message: string];

/**
 * Exactly once by a plain transaction that also advances the writer's row in a marker table. Unlike a prepared XA
 * transaction, it cannot be left behind holding locks.
 */
export class JdbcCommitter<W> implements Committer<W> {
  readonly #link: Link;
  readonly #plan: WritePlan<never, W>;
  readonly #table: string;
  readonly #store: string;

  constructor(link: Link, plan: WritePlan<never, W>, table: string, store: string) {
    this.#link = link;
    this.#plan = plan;
    this.#table = quoteTable(table);
    this.#store = store;
  }

  async lastCommitted(writer: string): Promise<number> {
    const connection = await this.#link.connection();
    const marker = await this.#read(connection, writer, '').catch(async (error) => {
      // Only now, so that a user whose table was made for them needs no CREATE privilege.
      if (errnoOf(error) !== NO_SUCH_TABLE) throw error;
      await connection.query(`CREATE TABLE IF NOT EXISTS ${this.#table} (${COLUMNS}) ENGINE=InnoDB`);
    });
    await connection.query('COMMIT');
    return marker?.sequence ?? 0;
  }

  async claim(writer: string): Promise<number> {
    const connection = await this.#link.connection();
    await connection.query(
      `INSERT INTO ${this.#table} (writer, epoch) VALUES (${textLiteral(writer)}, 1) ` +
        'ON DUPLICATE KEY UPDATE epoch = epoch + 1',
    );
    const { epoch } = await this.#lock(connection, writer);
    await connection.query('COMMIT');
    return epoch;
  }

  async commit(
    writes: readonly W[],
    { writer, epoch, sequence }: CommitMarker,
    onLoss?: LossListener,
  ): Promise<readonly WriteFailure[]> {
    const connection = await this.#link.connection();
    const marker = await this.#lock(connection, writer);
    if (marker.epoch > epoch || marker.sequence >= sequence) await connection.query('ROLLBACK');
    if (marker.epoch > epoch) {
      throw new MillraceError(
        'SINK_FENCED',
        `Another run of this job has taken over its writes to ${this.#store}, so this one may not commit. Let it end.`,
      );
    }
    if (marker.sequence > sequence) return [];
    if (marker.sequence === sequence) {
      return marker.refusals.map(([index, code, text]) => ({ index, error: Object.assign(new Error(text), { code }) }));
    }

    if (marker.sequence < sequence - 1) onLoss?.(marker.sequence, sequence - 1);
    const failures = await applyWrites(connection, this.#plan, writes);
    const refusals = failures.map(({ index, error }): Refusal => {
      const { code, message } = error as DriverError;
      return [index, code, message.slice(0, 200)];
    });
    await connection.query(
      `UPDATE ${this.#table} SET last_sequence = ${sequence}, refusals = ${jsonLiteral(refusals)} ` +
        `WHERE writer = ${textLiteral(writer)}`,
    );
    await connection.query('COMMIT');
    return failures;
  }

  async #lock(connection: Connection, writer: string) {
    const marker = await this.#read(connection, writer, ' FOR UPDATE');
    if (marker) return marker;
    throw new Error(`The row of writer ${writer} was deleted from ${this.#table}, so what it committed is unknown.`);
  }

  async #read(connection: Connection, writer: string, locking: string) {
    const { rows } = await connection.query(
      `SELECT epoch, last_sequence, refusals FROM ${this.#table} WHERE writer = ${textLiteral(writer)}${locking}`,
    );
    if (rows.length === 0) return undefined;
    const [[epoch, sequence, refusals]] = rows;
    return {
      epoch: Number(epoch),
      sequence: Number(sequence),
      refusals: JSON.parse(`${refusals ?? '[]'}`) as Refusal[],
    };
  }
}
