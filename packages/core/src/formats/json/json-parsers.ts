import { messageOf } from '../../base/errors.js';
import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  countLines,
  LF,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
  skipSpace,
} from '../bytes.js';
import type { FileParser, ParseOutput } from '../file-format.js';
import type { RecordDecoder } from '../record-format.js';
import { isContainer } from './scan.js';

type Parse<T> = FileParser<T>['parse'];

/** Where the value at `start` ends, judged by brackets and quotes alone so that a broken one has an end too; or -1. */
function valueEnd(text: Buffer, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const byte = text[at];
    if (byte === QUOTE) {
      for (at++; at < text.length && text[at] !== QUOTE && text[at] !== LF; at++) if (text[at] === BACKSLASH) at++;
    } else if (isContainer(byte)) depth++;
    else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
      if (depth === 0) return Math.max(at, start + 1);
      if (--depth === 0) return at + 1;
    } else if (depth === 0 && at > start && (byte === COMMA || byte <= SPACE)) return at;
  }
  return -1;
}

/** Reads the elements of a JSON array, or values that follow one another over several lines each. */
export function parseValues<T>(decoder: RecordDecoder<T>): Parse<T> {
  return (text, isLast, output) => {
    let counted = 0;
    const countTo = (place: number): ParseOutput<T> => {
      output.line += countLines(text, counted, place);
      counted = place;
      return output;
    };
    let at = skipSpace(text, 0, text.length);
    for (; at < text.length; at = skipSpace(text, at, text.length)) {
      if (text[at] === COMMA) at++;
      else if (text[at] === (output.insideArray ? CLOSE_BRACKET : OPEN_BRACKET)) {
        output.insideArray = !output.insideArray;
        at++;
      } else {
        const found = valueEnd(text, at);
        if (found < 0 && !isLast) break;
        const end = found < 0 ? text.length : found;
        try {
          output.records.push(decoder.decode(text, at, end));
        } catch (error) {
          countTo(at).reject(messageOf(error), text, at, end);
          if (found < 0) output.insideArray = false;
        }
        at = end;
      }
    }
    countTo(at);
    if (isLast && output.insideArray) {
      output.reject('The JSON array has no closing bracket, so the file may have been cut off.', text, at, at);
    }
    return at;
  };
}
