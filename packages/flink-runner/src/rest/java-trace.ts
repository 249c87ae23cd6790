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

/** A job's failure as the error that it would have been on one machine, but without the record. */
export function failureIn(trace: string): MillraceError {
  const error = readFailure(trace);
  if (!error) {
    const code = trace.includes('NoResourceAvailableException') ? 'FLINK_TOO_FEW_SLOTS' : 'FLINK_JOB_FAILED';
    return new MillraceError(code, `Flink reports: ${summariseTrace(trace)}`);
  }
  const { code, message, cause } = error;
  const operator = /^Operator "(.*?)" failed/.exec(message)?.[1];
  if (operator === undefined || !(cause instanceof Error)) return error;
  const thrown = code === 'OPERATOR_FAILED' ? cause : new MillraceError(code, cause.message, { cause: cause.cause });
  Object.assign(thrown, { name: cause.name, stack: cause.stack });
  return Object.assign(new OperatorError(operator, thrown), { message, stack: error.stack });
}
