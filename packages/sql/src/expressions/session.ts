import type { TimeZone } from '@millrace/core';
import type { UserFunction } from './user-function.js';

/** What an expression's meaning depends on, besides its row. */
export interface Session {
  /** `table.local-time-zone`. */
  readonly zone: TimeZone;
  /** The database in use, for CURRENT_DATABASE(). */
  readonly database: string;
  /** `table.exec.source.cdc-events-duplicate`: a changelog may repeat changes, so each key's row is kept in state. */
  readonly changesMayRepeat?: boolean;
  /** The job's clock, read for each row by NOW(), PROCTIME() and the like. */
  now(): number;
  /** By name in upper case. They hide built-in functions of the same name. */
  readonly userFunctions: ReadonlyMap<string, UserFunction>;
}
