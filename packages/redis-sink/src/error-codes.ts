import { errorsOf } from '@millrace/core/connector';

/** docs/errors.md gives their causes and remedies. */
export const REDIS_ERROR_CODES = {
  REDIS_INVALID_COMMAND: { restartable: false },
  REDIS_REFUSED: { restartable: false },
  REDIS_UNAVAILABLE: { restartable: true },
} as const;

export const redisError = errorsOf(REDIS_ERROR_CODES);
