import { MillraceError } from '@millrace/core';
import { nearest } from '@millrace/core/internal';
import { SQL_ERROR_CODES } from '../error-codes.js';
import type { Position } from './source-text.js';

/** `SQL_UNSUPPORTED` is valid Flink SQL that Millrace lacks. `SQL_INVALID` parses, but makes no sense. */
export type SqlErrorCode = 'SQL_SYNTAX' | 'SQL_INVALID' | 'SQL_UNSUPPORTED';

/** A statement is refused. The message ends with the line in question and a caret. */
export class SqlError extends MillraceError {
  /** The message without the place. */
  readonly reason: string;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(code: SqlErrorCode, reason: string, at?: Position, options?: ErrorOptions) {
    const place = at?.source.locate(at.offset);
    const file = at?.source.name ? `${at.source.name}, ` : '';
    const where = place ? `\nAt ${file}line ${place.line}, column ${place.column}:\n${place.excerpt}` : '';
    super(code, reason + where, { ...options, ...SQL_ERROR_CODES[code] });
    this.reason = reason;
    this.line = place?.line;
    this.column = place?.column;
  }
}

export function invalid(reason: string, at?: Position): SqlError {
  return new SqlError('SQL_INVALID', reason, at);
}

export function unsupported(feature: string, at?: Position, advice?: string): SqlError {
  const reason = `${feature} is valid Flink SQL, but Millrace does not support it.`;
  return new SqlError('SQL_UNSUPPORTED', advice ? `${reason} ${advice}` : reason, at);
}

/** " Did you mean X?" for the nearest candidate, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const guess = nearest(word, candidates);
  return guess === undefined ? '' : ` Did you mean ${guess}?`;
}
