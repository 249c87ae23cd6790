import { errorsOf } from '@millrace/core/connector';

/** docs/errors.md gives their causes and remedies. */
export const JDBC_ERROR_CODES = {
  ROW_TOO_LARGE: { restartable: false },
} as const;

export const jdbcError = errorsOf(JDBC_ERROR_CODES);
