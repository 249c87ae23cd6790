import { type ErrorCodeTable, errorsOf } from '@millrace/core/internal';

/** The codes of this package's errors. docs/errors.md gives their causes and remedies. */
export const CLI_ERROR_CODES = {
  JOB_NOT_FOUND: { restartable: false },
  SCRIPT_UNREADABLE: { restartable: false },
  PACKAGE_NOT_FOUND: { restartable: false },
  INVALID_CONNECTOR: { restartable: false },
  INVALID_FUNCTIONS: { restartable: false },
} as const satisfies ErrorCodeTable;

export const cliError = errorsOf(CLI_ERROR_CODES);
