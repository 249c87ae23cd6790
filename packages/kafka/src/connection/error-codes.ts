import protocolErrors from 'kafkajs/src/protocol/error.js';
import { KafkaError } from './errors.js';

/** The codes of Kafka's protocol that we act on. */
export const ErrorCode = {
  NONE: 0,
  OFFSET_OUT_OF_RANGE: 1,
  CORRUPT_MESSAGE: 2,
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  LEADER_NOT_AVAILABLE: 5,
  MESSAGE_TOO_LARGE: 10,
  RECORD_LIST_TOO_LARGE: 18,
  INVALID_TIMESTAMP: 32,
  TOPIC_ALREADY_EXISTS: 36,
  INVALID_RECORD: 87,
} as const;

/** The error for a code in a broker's answer. `action` completes "Kafka refused to". */
export function refusal(code: number, action: string, detail?: string | null): KafkaError {
  const known = protocolErrors.errorCodes.find((error) => error.code === code);
  const reason = known ? `${detail || known.message} (${known.type})` : `${detail || 'error'} (code ${code})`;
  return new KafkaError('KAFKA_REFUSED', `Kafka refused to ${action}: ${reason}`, { retriable: known?.retriable });
}

export function throwIfRefused(code: number, action: string, detail?: string | null): void {
  if (code !== ErrorCode.NONE) throw refusal(code, action, detail);
}
