/** One change to one row of a table. `op` tells which of `before` and `after` it has. */
export type ChangeEvent<T> = ChangeOrigin &
  (
    | { readonly op: 'insert'; readonly before: null; readonly after: T }
    | { readonly op: 'update'; readonly before: T; readonly after: T }
    | { readonly op: 'delete'; readonly before: T; readonly after: null }
  );

/** Where and when a change was made, as far as its source says. */
export interface ChangeOrigin {
  readonly database?: string;
  readonly table?: string;
  /** When the database made the change, in epoch milliseconds. */
  readonly timestamp?: number;
}
