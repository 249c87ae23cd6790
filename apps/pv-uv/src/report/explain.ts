import { MillraceError, OperatorError } from '@millrace/core';

const OTHER_RUN =
  'The checkpoint is of a run that counted in another way, or wrote to other stores. Give the same input and flags as then, or another --checkpoint-dir.';

/** The engine's advice is for programmers. These take its place. */
const ADVICE: Readonly<Record<string, string>> = { STATE_NOT_CLAIMED: OTHER_RUN, STATE_INCOMPATIBLE: OTHER_RUN };

/** Puts the application's flags in place of the options that a message from the engine advises. */
const inOwnWords = (message: string): string =>
  message.replace(/set onOffsetOutOfRange: 'earliest'(?: \(in SQL[^)]*\))?/, 'add --skip-lost-messages');

/** A person who did not write the job has no use for the names of its operators. */
export function explain(error: unknown): string {
  if (!(error instanceof MillraceError)) return error instanceof Error ? (error.stack ?? error.message) : String(error);
  if (error.code === 'INVALID_AGGREGATE_VALUE' && error instanceof OperatorError && error.record) {
    const { visitor } = error.record as { visitor?: string };
    return `--method bitmap needs visitors that are whole numbers, but one is ${JSON.stringify(visitor)}. Use --method exact.`;
  }
  const { message } = error instanceof OperatorError && error.cause instanceof MillraceError ? error.cause : error;
  return ADVICE[error.code] ?? inOwnWords(message);
}
