import protocolErrors from 'kafkajs/src/protocol/error.js';
import { KafkaError } from './errors.js';

/** The codes of Kafka's protocol that we act on. */
export const ErrorCode = {
  UNKNOWN_SERVER_ERROR: -1,
  NONE: 0,
  OFFSET_OUT_OF_RANGE: 1,
  CORRUPT_MESSAGE: 2,
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  LEADER_NOT_AVAILABLE: 5,
  BROKER_NOT_AVAILABLE: 8,
  MESSAGE_TOO_LARGE: 10,
  RECORD_LIST_TOO_LARGE: 18,
  CLUSTER_AUTHORIZATION_FAILED: 31,
  INVALID_TIMESTAMP: 32,
  UNSUPPORTED_VERSION: 35,
  TOPIC_ALREADY_EXISTS: 36,
  UNSUPPORTED_FOR_MESSAGE_FORMAT: 43,
  OUT_OF_ORDER_SEQUENCE_NUMBER: 45,
  DUPLICATE_SEQUENCE_NUMBER: 46,
  INVALID_PRODUCER_EPOCH: 47,
  INVALID_TXN_STATE: 48,
  INVALID_PRODUCER_ID_MAPPING: 49,
  INVALID_TRANSACTION_TIMEOUT: 50,
  OPERATION_NOT_ATTEMPTED: 55,
  UNKNOWN_PRODUCER_ID: 59,
  UNKNOWN_LEADER_EPOCH: 75,
  INVALID_RECORD: 87,
  THROTTLING_QUOTA_EXCEEDED: 89,
  PRODUCER_FENCED: 90,
  UNKNOWN_TOPIC_ID: 100,
  INCONSISTENT_TOPIC_ID: 103,
} as const;

/** Transient errors that kafkajs does not know, or takes for final. */
const TRANSIENT: ReadonlyMap<number, string> = new Map([
  [ErrorCode.UNKNOWN_SERVER_ERROR, 'The broker had an unexpected error (UNKNOWN_SERVER_ERROR)'],
  [ErrorCode.BROKER_NOT_AVAILABLE, 'The broker is not available (BROKER_NOT_AVAILABLE)'],
  [ErrorCode.THROTTLING_QUOTA_EXCEEDED, 'A quota is used up (THROTTLING_QUOTA_EXCEEDED)'],
  [ErrorCode.UNKNOWN_TOPIC_ID, 'The broker has no topic with this id (UNKNOWN_TOPIC_ID)'],
  [ErrorCode.INCONSISTENT_TOPIC_ID, "The broker's log belongs to another topic id (INCONSISTENT_TOPIC_ID)"],
]);

/** The error for a code in a broker's answer. `action` completes "Kafka refused to". */
export function refusal(code: number, action: string, detail?: string | null): KafkaError {
  const known = protocolErrors.errorCodes.find((error) => error.code === code);
  const transient = TRANSIENT.get(code);
  const reason = known ? `${detail || known.message} (${known.type})` : `${detail || 'error'} (code ${code})`;
  return new KafkaError('KAFKA_REFUSED', `Kafka refused to ${action}: ${detail ? reason : (transient ?? reason)}`, {
    retriable: transient !== undefined || known?.retriable,
  });
}

export function throwIfRefused(code: number, action: string, detail?: string | null): void {
  if (code !== ErrorCode.NONE) throw refusal(code, action, detail);
}
