import { MillraceError } from '@millrace/core';
import { HBASE_ERROR_CODES } from '../error-codes.js';

/** What HBase, or the way to it, answered in place of a result. */
export class HBaseError extends MillraceError {
  /** The simple name of the server's Java exception, such as `NoSuchColumnFamilyException`, if it sent one. */
  readonly exception: string | undefined;

  constructor(
    code: 'HBASE_UNAVAILABLE' | 'HBASE_REFUSED' | 'HBASE_TABLE_NOT_FOUND',
    message: string,
    options?: ErrorOptions & { exception?: string },
  ) {
    super(code, message, { ...options, ...HBASE_ERROR_CODES[code] });
    this.exception = options?.exception;
  }
}

/** A failure that may pass: a lost connection, a region on the move, a busy server. */
export function unavailable(message: string, cause?: unknown): HBaseError {
  return new HBaseError('HBASE_UNAVAILABLE', message, cause === undefined ? undefined : { cause });
}

export function isTransient(error: unknown): boolean {
  return error instanceof HBaseError && error.code === 'HBASE_UNAVAILABLE';
}

export function isException(error: unknown, exception: string): boolean {
  return error instanceof HBaseError && error.exception === exception;
}

/** The server has the region, and only asks for patience. */
const BUSY = new Set([
  'CallDroppedException',
  'CallQueueTooBigException',
  'MultiActionResultTooLarge',
  'RegionTooBusyException',
  'RetryImmediatelyException',
  'RpcThrottlingException',
]);

/** A failure after which the region may be found elsewhere. */
export function mayHaveMoved(error: unknown): boolean {
  return isTransient(error) && !BUSY.has((error as HBaseError).exception ?? '');
}

const TABLE_FAULTS = new Set([
  'AccessDeniedException',
  'QuotaExceededException',
  'SpaceLimitingException',
  'TableNotEnabledException',
  'UnknownProtocolException',
]);

/** A refusal that any other record would meet too, so that setting this one aside would only lose them all. */
export function isTableFault({ exception = '', message }: HBaseError): boolean {
  return TABLE_FAULTS.has(exception) || /\bregion is read only\b/i.test(message);
}

/** The exception of a single action comes without the server's do-not-retry flag, so it is known by name. */
const PERMANENT = new Set([
  'AccessDeniedException',
  'ConstraintException',
  'DoNotRetryIOException',
  'FailedSanityCheckException',
  'IllegalArgumentException',
  'NoSuchColumnFamilyException',
  'QuotaExceededException',
  'RowTooBigException',
  'SpaceLimitingException',
  'UnknownProtocolException',
]);

const HINTS: Readonly<Record<string, string>> = {
  SpaceLimitingException: ' Raise the quota, or free some space.',
  NoSuchColumnFamilyException: ' Check the spelling of the family, or add it to the table.',
  NotServingRegionException: ' The region is moving or splitting, or its table is disabled.',
};

const LONGEST_REASON = 300;

/** Turns a Java exception, given as its class name and stack trace, into an error of one line. */
export function remoteError(className: string, stackTrace: string, doNotRetry = false): HBaseError {
  const exception = className.slice(Math.max(className.lastIndexOf('.'), className.lastIndexOf('$')) + 1);
  // Some messages end in the table's whole descriptor.
  const line = stackTrace
    .split(/\n|, \{/, 1)[0]
    .replaceAll(`${className}: `, '')
    .trim();
  const half = LONGEST_REASON / 2;
  const reason = line.length > LONGEST_REASON ? `${line.slice(0, half)}…${line.slice(-half)}` : line;
  // That is how a server reports any passing fault of a scan. Each page has a new scanner, so it can be asked again.
  const isFinal = (doNotRetry && exception !== 'UnknownScannerException') || PERMANENT.has(exception);
  const code = isFinal ? 'HBASE_REFUSED' : 'HBASE_UNAVAILABLE';
  return new HBaseError(code, `${exception}: ${reason.replace(/\.$/, '')}.${HINTS[exception] ?? ''}`, { exception });
}
