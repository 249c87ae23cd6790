import { MillraceError } from '@millrace/core';

type KafkaErrorCode =
  | 'KAFKA_UNREACHABLE'
  | 'KAFKA_AUTHENTICATION_FAILED'
  | 'KAFKA_REFUSED'
  | 'KAFKA_UNSUPPORTED'
  | 'KAFKA_TOPIC_NOT_FOUND'
  | 'KAFKA_NO_COMMITTED_OFFSET'
  | 'KAFKA_OFFSET_OUT_OF_RANGE'
  | 'KAFKA_CORRUPT_DATA';

export class KafkaError extends MillraceError {
  /** The same request may succeed later. */
  readonly retriable: boolean;

  constructor(code: KafkaErrorCode, message: string, options: ErrorOptions & { retriable?: boolean } = {}) {
    super(code, message, options);
    this.retriable = options.retriable ?? false;
  }
}

export function isRetriable(error: unknown): error is KafkaError {
  return error instanceof KafkaError && error.retriable;
}
