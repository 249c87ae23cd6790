import type { TimeZone } from '@millrace/core';
import type { Position } from '../syntax/source-text.js';
import type { UserFunction } from './user-function.js';

/** When a group window gives results, besides as it closes. All are milliseconds. */
export interface WindowFiring {
  /** How long a change to an open window waits to be sent, if it is sent at all. */
  readonly early?: number;
  /** The same for a window that has closed. */
  readonly late?: number;
  /** How long a closed window takes rows. */
  readonly lateness: number;
}

/** What an expression's meaning depends on, besides its row. */
export interface Session {
  /** `table.local-time-zone`. */
  readonly zone: TimeZone;
  /** The database in use, for CURRENT_DATABASE(). */
  readonly database: string;
  /** `table.exec.source.cdc-events-duplicate`: a changelog may repeat changes, so each key's row is kept in state. */
  readonly changesMayRepeat?: boolean;
  /** `table.exec.emit.*`. `at` is the window that asks, for the error if they do not fit together. */
  windowFiring?(at: Position): WindowFiring | undefined;
  /** The job's clock, read for each row by NOW(), PROCTIME() and the like. */
  now(): number;
  /** By name in upper case. They hide built-in functions of the same name. */
  readonly userFunctions: ReadonlyMap<string, UserFunction>;
}
