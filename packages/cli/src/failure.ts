import { MillraceError, OperatorError } from '@millrace/core';
import { show } from '@millrace/core/internal';

/** Our own errors explain themselves. One from the user's code comes with its stack, which says where to look. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof MillraceError)) return error instanceof Error ? (error.stack ?? error.message) : show(error);
  // What a job's code threw on a cluster outside any operator.
  if (error.code === 'JOB_FAILED') return error.stack ?? error.message;
  const summary = `${error.message} [${error.code}]`;
  const { cause } = error;
  const isUsers = error instanceof OperatorError && cause instanceof Error && !(cause instanceof MillraceError);
  return isUsers ? `${summary}\n${cause.stack}` : summary;
}
