import { coreError, MillraceError, messageOf } from '../base/errors.js';

const NO_ROOM = new Set(['ENOSPC', 'EDQUOT', 'EFBIG']);

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

export function corrupt(path: string, problem: string, cause?: unknown): MillraceError {
  return coreError('CHECKPOINT_CORRUPT', `${path} ${problem}`, { cause });
}

export function isCorrupt(error: unknown): error is MillraceError {
  return codeOf(error) === 'CHECKPOINT_CORRUPT';
}

/** Only lost bytes count as damage. A refused read may pass, so it is no reason to go back to an older checkpoint. */
export function readFailure(path: string, cause: unknown): MillraceError {
  if (cause instanceof MillraceError) return cause;
  if (codeOf(cause) === 'ENOENT') return corrupt(path, 'is missing', cause);
  if (codeOf(cause) === 'EIO') return corrupt(path, 'cannot be read from the disk', cause);
  return coreError('CHECKPOINT_READ_FAILED', `Cannot read ${path}: ${messageOf(cause)}`, { cause });
}

export function writeFailure(what: string, dir: string, cause: unknown): MillraceError {
  if (cause instanceof MillraceError && !isCorrupt(cause)) return cause;
  const failed = `Cannot write ${what} to ${dir}`;
  if (NO_ROOM.has(codeOf(cause) ?? '')) {
    const advice = 'Earlier checkpoints are kept. Free some space, or raise the limit.';
    const message = `${failed}: the disk is full or a size limit was reached (${codeOf(cause)}). ${advice}`;
    return coreError('CHECKPOINT_DISK_FULL', message, { cause });
  }
  return coreError('CHECKPOINT_WRITE_FAILED', `${failed}: ${messageOf(cause)}`, { cause });
}
