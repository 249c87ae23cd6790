import { coreError, MillraceError } from '../base/errors.js';
import { MAX_RECORD_BYTES, TOO_LONG } from './limits.js';

/** One record cannot be read. The records around it may be fine. */
export function malformed(reason: string, options?: ErrorOptions): MillraceError {
  return coreError('MALFORMED_RECORD', reason, options);
}

export function checkRecordLength(start: number, end: number): void {
  if (end - start > MAX_RECORD_BYTES) throw malformed(TOO_LONG);
}

/** The input can be read in two ways, and only its owner knows which is meant. */
export function ambiguous(reason: string): MillraceError {
  return coreError('AMBIGUOUS_INPUT', reason);
}

export function isAmbiguous(error: unknown): boolean {
  return error instanceof MillraceError && error.code === 'AMBIGUOUS_INPUT';
}

/** A whole file is not in the format, or lacks a field that the shape requires. */
export function unrecognised(reason: string): MillraceError {
  return coreError('UNRECOGNISED_INPUT', reason);
}

/** A whole file is known to be something else than input, such as an error log beside the access logs. */
export class IrrelevantFileError extends MillraceError {
  constructor(reason: string) {
    super('UNRECOGNISED_INPUT', reason, { restartable: false });
  }
}

export function isUnrecognised(error: unknown): boolean {
  return error instanceof MillraceError && error.code === 'UNRECOGNISED_INPUT';
}
