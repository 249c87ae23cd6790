import { MillraceError, OperatorError } from '@millrace/core';
import { readFailure } from '../host/failure.js';

/** The innermost cause in a Java stack trace, which is the one that says what happened. */
export function summariseTrace(trace: string): string {
  const causes = trace.split(/^Caused by: /m).map((cause) =>
    cause
      .replace(/^[\s\S]*<Exception on server side:\n/, '')
      .split(/\n\t(?:at |\.\.\. )/)[0]
      .replace(/^(?:(?:[a-z\d]+\.)+[\w$]+: )+/, '')
      .trim(),
  );
  return causes.findLast((cause) => cause.includes(' ')) ?? causes[causes.length - 1];
}

/** Flink's own message names a hash that the user has never seen, and a flag of its own command. */
export function unclaimedStateIn(trace: string): MillraceError | undefined {
  if (!trace.includes('Cannot map checkpoint/savepoint state for operator')) return undefined;
  return new MillraceError(
    'STATE_NOT_CLAIMED',
    'The checkpoint or savepoint holds state of a stage that this job does not have. Give the first operator of each ' +
      'stage the uid that it had, or drop that state with --allow-non-restored-state or allowNonRestoredState.',
  );
}

/** A job's failure as the error that it would have been on one machine, but without the record. */
export function failureIn(trace: string): MillraceError {
  const error = readFailure(trace);
  if (!error) {
    const code = trace.includes('NoResourceAvailableException') ? 'FLINK_TOO_FEW_SLOTS' : 'FLINK_JOB_FAILED';
    return unclaimedStateIn(trace) ?? new MillraceError(code, `Flink reports: ${summariseTrace(trace)}`);
  }
  const { code, message, cause } = error;
  const operator = /^Operator "(.*?)" failed/.exec(message)?.[1];
  if (operator === undefined || !(cause instanceof Error)) return error;
  const thrown = code === 'OPERATOR_FAILED' ? cause : new MillraceError(code, cause.message, { cause: cause.cause });
  Object.assign(thrown, { name: cause.name, stack: cause.stack });
  return Object.assign(new OperatorError(operator, thrown), { message, stack: error.stack });
}
