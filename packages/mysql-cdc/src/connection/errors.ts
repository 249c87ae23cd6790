import { MillraceError } from '@millrace/core';
import { messageOf } from '@millrace/core/connector';
import { cdcError } from '../error-codes.js';
import type { Settings } from '../options.js';

/** The fields that the driver puts on an error. We put them on those of the binlog's connection too. */
export interface ServerError extends Error {
  code?: string;
  errno?: number;
  fatal?: boolean;
}

const TRANSIENT = new Set([
  1040, // too many connections
  1053, // shutting down
  1205, // lock wait time-out
  1213, // deadlock
  1317, // the query was killed
  1412, // the table was rebuilt under the query
  1927, // the connection was killed
  4031, // disconnected while idle
]);
const CANNOT_READ_BINLOG = 1236;
const SAME_SERVER_ID = 4052;
const NEEDS_PRIVILEGE = 1227;
const NEEDS_SELECT = [1044, 1142, 1143];

export const lostConnection = (message: string): ServerError => Object.assign(new Error(message), { fatal: true });

/** Whether connecting again can help. */
export function isTransient(error: unknown): boolean {
  if (!(error instanceof Error) || error instanceof MillraceError) return false;
  const { fatal, errno = 0 } = error as ServerError;
  return fatal === true || TRANSIENT.has(errno);
}

/** An error that says what to do about a refusal by the server, if it is one that we know. */
export function explain(error: unknown, { store, user }: Settings): MillraceError | undefined {
  if (error instanceof MillraceError) return error;
  const { errno = 0 } = error as ServerError;
  const said = `${store}: ${messageOf(error).replace(/\.$/, '')}.`;
  const account = `'${user.replaceAll("'", "''")}'@'%'`;
  const options = { cause: error };
  if (errno === NEEDS_PRIVILEGE) {
    return cdcError(
      'CDC_PRIVILEGE_MISSING',
      `${said} Run: GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${account};`,
      options,
    );
  }
  if (NEEDS_SELECT.includes(errno)) {
    return cdcError('CDC_PRIVILEGE_MISSING', `${said} Run: GRANT SELECT ON <database>.* TO ${account};`, options);
  }
  if (errno === SAME_SERVER_ID || (errno === CANNOT_READ_BINLOG && /same server_(?:uu)?id/.test(said))) {
    return cdcError('CDC_SERVER_ID_TAKEN', `${said} Give each source a server id of its own, or none.`, options);
  }
  if (errno !== CANNOT_READ_BINLOG) return undefined;
  return cdcError(
    'CDC_POSITION_LOST',
    `${said} The binlog no longer has the place to go on from, so changes would be missed. Start afresh, without ` +
      'the checkpoint, to take a new snapshot. To keep binlogs for 30 days, run: ' +
      'SET GLOBAL binlog_expire_logs_seconds = 2592000;',
    options,
  );
}
