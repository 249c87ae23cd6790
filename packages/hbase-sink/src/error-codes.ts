import { errorsOf } from '@millrace/core/connector';

/** docs/errors.md gives their causes and remedies. */
export const HBASE_ERROR_CODES = {
  HBASE_INVALID_VALUE: { restartable: false },
  HBASE_REFUSED: { restartable: false },
  HBASE_TABLE_NOT_FOUND: { restartable: false },
  HBASE_UNAVAILABLE: { restartable: true },
} as const;

export const hbaseError = errorsOf(HBASE_ERROR_CODES);
