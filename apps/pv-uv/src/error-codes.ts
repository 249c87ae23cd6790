import { MillraceError } from '@millrace/core';

export const APPLICATION_ERROR_CODES = {
  REJECTED_RECORD: { restartable: false },
  INPUT_UNREADABLE: { restartable: false },
  PACKAGE_NOT_FOUND: { restartable: false },
} as const;

export function applicationError(
  code: keyof typeof APPLICATION_ERROR_CODES,
  message: string,
  options?: ErrorOptions,
): MillraceError {
  return new MillraceError(code, message, { ...options, ...APPLICATION_ERROR_CODES[code] });
}
