import { MillraceError } from '@millrace/core';
import { KAFKA_ERROR_CODES, type KafkaErrorCode } from '../error-codes.js';

export class KafkaError extends MillraceError {
  /** The same request may succeed later. */
  readonly retriable: boolean;

  constructor(code: KafkaErrorCode, message: string, options: ErrorOptions & { retriable?: boolean } = {}) {
    super(code, message, { ...options, ...KAFKA_ERROR_CODES[code] });
    this.retriable = options.retriable ?? false;
  }
}

export function isRetriable(error: unknown): error is KafkaError {
  return error instanceof KafkaError && error.retriable;
}
