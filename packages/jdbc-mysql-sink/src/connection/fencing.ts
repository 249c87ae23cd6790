// A copy of the job that freezes in mid-transaction keeps its row locks, and may yet commit when it thaws. So each
// writing session holds a named lock that tells whose it is, and a copy that takes over ends the sessions of the deposed.
import type { JobLease } from '@millrace/core';
import { textLiteral } from '../statements/literals.js';
import type { Connection } from './connection.js';
import { errnoOf, isTransient } from './errors.js';

/** Sessions of one copy beyond this many stay unmarked. Their locks go when the server's wait_timeout ends them. */
const MAX_SESSIONS = 256;
const NO_SUCH_SESSION = 1094;

const lockNames = (holder: string): string[] =>
  Array.from({ length: MAX_SESSIONS }, (_, index) => textLiteral(`millrace-${holder}-${index}`));

/** Takes the first of the holder's locks that is free. A server without named locks, such as Galera, does without. */
export async function markSession(connection: Connection, { holder }: JobLease): Promise<void> {
  const attempts = lockNames(holder).map((name) => `WHEN GET_LOCK(${name}, 0) THEN 1`);
  await connection.query(`SELECT CASE ${attempts.join(' ')} END`).catch((error) => {
    if (isTransient(error)) throw error;
  });
}

/** Ends the sessions of the deposed copies, which rolls them back. Returns the server's refusal, if it will not. */
export async function endDeposed(connection: Connection, { deposed }: JobLease): Promise<unknown> {
  try {
    for (const holder of deposed) {
      const { rows } = await connection.query(`SELECT ${lockNames(holder).map((name) => `IS_USED_LOCK(${name})`)}`);
      for (const session of rows[0].filter((id) => id !== null)) {
        await connection.query(`KILL CONNECTION ${session}`).catch((error) => {
          if (errnoOf(error) !== NO_SUCH_SESSION) throw error;
        });
      }
    }
    return undefined;
  } catch (error) {
    if (isTransient(error)) throw error;
    return error;
  }
}
