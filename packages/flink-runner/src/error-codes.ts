import { errorsOf } from '@millrace/core/connector';

/** docs/errors.md gives their causes and remedies. */
export const FLINK_ERROR_CODES = {
  BUNDLE_FAILED: { restartable: false },
  PACKAGE_NOT_FOUND: { restartable: false },
  NATIVE_MODULE: { restartable: false },
  JAVA_NOT_FOUND: { restartable: false },
  MAVEN_NOT_FOUND: { restartable: false },
  MAVEN_FAILED: { restartable: true },
  FLINK_NOT_STARTED: { restartable: true },
  FLINK_UNREACHABLE: { restartable: true },
  FLINK_UNAUTHORIZED: { restartable: false },
  FLINK_VERSION_UNSUPPORTED: { restartable: false },
  FLINK_TOO_FEW_SLOTS: { restartable: true },
  FLINK_REFUSED: { restartable: false },
  JOB_NOT_FOUND: { restartable: false },
  JOB_FAILED: { restartable: true },
  CHECKPOINT_FAILED: { restartable: true },
  CHECKPOINT_LOCKED: { restartable: false },
  CHECKPOINT_VERSION: { restartable: false },
} as const;

export const flinkError = errorsOf(FLINK_ERROR_CODES);
