import { errorsOf } from '@millrace/core/connector';

/** docs/errors.md gives their causes and remedies. */
export const CDC_ERROR_CODES = {
  CDC_SERVER_SETTING: { restartable: false },
  CDC_PRIVILEGE_MISSING: { restartable: false },
  CDC_SERVER_ID_TAKEN: { restartable: false },
  CDC_POSITION_LOST: { restartable: false },
  CDC_SCHEMA_UNKNOWN: { restartable: false },
  CDC_UNSUPPORTED: { restartable: false },
  CDC_BINLOG_DAMAGED: { restartable: true },
  CDC_READ_FAILED: { restartable: true },
} as const;

export const cdcError = errorsOf(CDC_ERROR_CODES);
