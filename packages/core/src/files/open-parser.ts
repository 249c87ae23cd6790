import { ConfigurationError, messageOf } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { isAmbiguous, isUnrecognised, malformed } from '../formats/errors.js';
import { type FileFormat, type FileParser, lineParser, sampleLines } from '../formats/file-format.js';
import type { InputFile } from './list-files.js';
import type { FileReport } from './options.js';

/** A file that is still being written gets this many lines to show what it is. */
const LINES_TO_JUDGE = 20;

/** A parser for the file that begins with `sample`, or undefined if that is too little to tell and more may come. */
export function openParser<T>(format: FileFormat<T>, sample: Buffer, mayGrow: boolean): FileParser<T> | undefined {
  if (!mayGrow) return format.openFile(sample);
  const lines = sampleLines(sample, LINES_TO_JUDGE).length;
  try {
    const parser = format.openFile(sample, true);
    return lines > parser.headerLines ? parser : undefined;
  } catch (error) {
    if (lines < LINES_TO_JUDGE && (isUnrecognised(error) || isAmbiguous(error))) return undefined;
    throw error;
  }
}

/**
 * Decides what becomes of a file that cannot be read. Folders hold other things beside the input, so there it is passed
 * over, and this returns the reason to reject it with. Otherwise it throws.
 */
export function passOver(file: InputFile, error: unknown): string {
  if (isUnrecognised(error) && !file.isNamed) return messageOf(error);
  if (!isUnrecognised(error) && !isAmbiguous(error)) throw error;
  throw new ConfigurationError(`Cannot read ${file.name}. ${messageOf(error)}`, { cause: error });
}

/** Rejects every line, so that what was passed over is counted. */
export function rejectingParser<T>(reason: string): FileParser<T> {
  const error = malformed(reason);
  const decode = (): never => {
    throw error;
  };
  return { ...lineParser<T>('unknown', { decode }), framing: 'rows' };
}

export function logReport(logger: Logger, { file, format, encoding, gzip, fields, notes = [] }: FileReport): void {
  const traits = [format, ...(encoding === 'utf-8' ? [] : [encoding]), ...(gzip ? ['gzip'] : [])];
  const picks = Object.entries(fields).map(([name, found]) => (found ? `${name} from ${found}` : `no ${name}`));
  logger.info(`Reading ${file} as ${traits.join(', ')}${picks.length > 0 ? `: ${picks.join(', ')}` : ''}.`);
  for (const note of notes) logger.warn(`${file}: ${note}`);
}
