/** docs/errors.md gives the cause and remedy of each. */
export const KAFKA_ERROR_CODES = {
  KAFKA_UNREACHABLE: { restartable: true },
  KAFKA_AUTHENTICATION_FAILED: { restartable: false },
  KAFKA_TOKEN_UNAVAILABLE: { restartable: true },
  KAFKA_REFUSED: { restartable: true },
  KAFKA_UNSUPPORTED: { restartable: false },
  KAFKA_TOPIC_NOT_FOUND: { restartable: false },
  KAFKA_NO_COMMITTED_OFFSET: { restartable: false },
  KAFKA_OFFSET_OUT_OF_RANGE: { restartable: false },
  KAFKA_LOG_TRUNCATED: { restartable: false },
  KAFKA_TOPIC_RECREATED: { restartable: false },
  KAFKA_CORRUPT_DATA: { restartable: true },
  KAFKA_TRANSACTION_ABORTED: { restartable: true },
} as const;

export type KafkaErrorCode = keyof typeof KAFKA_ERROR_CODES;
