/** How a `FileSink` turns records `T` into files, by way of rows `R`. */
export interface FileEncoding<T, R = unknown> {
  /** Ends each file's name, such as `.csv`. */
  readonly extension?: string;
  /** Runs as each record arrives. The row must not refer to anything that the job may change. A throw refuses the record. */
  toRow(record: T): R;
  /** Starts a file. */
  createWriter(): FileWriter<R> | Promise<FileWriter<R>>;
}

/** Produces the bytes of one file, in order. */
export interface FileWriter<R> {
  /** The bytes that follow for these rows. A writer that has `finish` may hold rows back. */
  write(rows: readonly R[]): Uint8Array | Promise<Uint8Array>;
  /** The last bytes, for a format with a footer. Such a file cannot be cut short, so every checkpoint closes it. */
  finish?(): Uint8Array | Promise<Uint8Array>;
  /** Roughly how much memory the rows that it holds back take. */
  readonly heldBytes?: number;
}
