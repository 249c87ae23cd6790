import type { ErrorCodeTable } from '@millrace/core/internal';

/** The codes of this package's errors. docs/errors.md gives their causes and remedies. */
export const SQL_ERROR_CODES = {
  SQL_SYNTAX: { restartable: false },
  SQL_INVALID: { restartable: false },
  SQL_UNSUPPORTED: { restartable: false },
  SQL_INVALID_VALUE: { restartable: false },
} as const satisfies ErrorCodeTable;
