/** All that a worker needs to build a statement's job again. It is plain data, and may hold passwords. */
export interface JobText {
  readonly baseDir: string;
  /** The time zone is always among them, as the worker's machine may have another. */
  readonly settings: readonly (readonly [key: string, value: string])[];
  /** The session's CREATE and DROP statements, in order. */
  readonly definitions: readonly string[];
  /** One query, or statements that insert. */
  readonly statements: readonly string[];
  readonly onlyFinal?: boolean;
}

/** A module whose default export builds a job, and what it must be given to build the job of `text`. */
export type JobModule = (text: JobText) => { readonly url: string | URL; readonly data: unknown };
