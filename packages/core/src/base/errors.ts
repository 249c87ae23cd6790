import { inspect } from 'node:util';
import { CORE_ERROR_CODES, type ErrorCodeTable } from './error-codes.js';

export interface MillraceErrorOptions extends ErrorOptions {
  /** Whether restarting the job from its last checkpoint can help. The default is true. */
  readonly restartable?: boolean;
}

/** The root of every error that Millrace raises. Branch on `code`; messages may be reworded. */
export class MillraceError extends Error {
  readonly code: string;
  /** Whether restarting the job from its last checkpoint can help. If not, the job fails at once. */
  readonly restartable: boolean;

  constructor(code: string, message: string, options?: MillraceErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
    const known: ErrorCodeTable = CORE_ERROR_CODES;
    this.restartable = options?.restartable ?? known[code]?.restartable ?? true;
  }
}

/** Gives a package the function that makes its errors, which accepts only the codes in its table. */
export function errorsOf<Table extends ErrorCodeTable>(
  table: Table,
): (code: keyof Table & string, message: string, options?: ErrorOptions) => MillraceError {
  return (code, message, options) => new MillraceError(code, message, { ...options, ...table[code] });
}

export const coreError = errorsOf(CORE_ERROR_CODES);

/** An error that is not ours says nothing about its cause, so a restart is worth trying. */
export function isRestartable(error: unknown): boolean {
  return !(error instanceof MillraceError) || error.restartable;
}

/** The job, or an option of it, is wrong. Restarting cannot help, so the job is never restarted for one. */
export class ConfigurationError extends MillraceError {
  constructor(message: string, options?: ErrorOptions) {
    super('INVALID_CONFIGURATION', message, options);
  }
}

/** An operator failed while the job ran. What was thrown is the `cause`, whose `code` it takes if that is one of ours. */
export class OperatorError extends MillraceError {
  readonly operator: string;
  /** The record in hand, if there was one. */
  readonly record: unknown;

  constructor(operator: string, cause: unknown, at?: { record: unknown } | { activity: string }) {
    const where = !at ? '' : 'record' in at ? ` on record ${show(at.record)}` : ` ${at.activity}`;
    const code = cause instanceof MillraceError ? cause.code : 'OPERATOR_FAILED';
    super(code, `Operator "${operator}" failed${where}: ${messageOf(cause)}`, {
      cause,
      restartable: isRestartable(cause),
    });
    this.operator = operator;
    this.record = at && 'record' in at ? at.record : undefined;
  }
}

/** A value on one short line, for a message. */
export function show(value: unknown): string {
  const text = inspect(value, { depth: 2, breakLength: Infinity, maxArrayLength: 10, maxStringLength: 120 });
  return text.length > 400 ? `${text.slice(0, 400)}…` : text;
}

export function messageOf(error: unknown): string {
  // Node gives no message when it has tried several addresses of one host.
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ') || error.name;
  return error instanceof Error ? error.message || error.name : show(error);
}
