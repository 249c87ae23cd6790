import type { Connection } from '../connection/connection.js';

/** How one kind of sink turns records into writes `W`, and writes into SQL. */
export interface WritePlan<T, W> {
  /** Runs at each connect, before any `toWrite`. */
  prepare?(connection: Connection): Promise<void>;
  toWrite(record: T): W;
  sizeOf(write: W): number;
  /** The indexes of the writes, in the order to send them. Default: as they came. */
  arrange?(writes: readonly W[]): number[];
  /** One or more statements. */
  render(writes: readonly W[]): string;
}
