import { OPEN_BRACE } from '../bytes.js';
import { malformed } from '../errors.js';
import { type FileParser, lineParser } from '../file-format.js';
import { unwrap } from '../log/log-reader.js';
import { NOT_A_REQUEST } from '../log/other-lines.js';
import { describeWrapped, type Span, type Wrapper } from '../log/wrappers.js';
import type { RecordDecoder } from '../record-format.js';
import type { JsonFiles } from './json-files.js';

/** A sample for a reader of JSON Lines. */
export const joinLines = (lines: readonly Buffer[]): Buffer =>
  Buffer.concat(lines.flatMap((line) => [line, Buffer.of(10)]));

/** Decodes the JSON object inside each line's wrappers. */
export function unwrappingDecoder<T>(wrappers: readonly Wrapper[], inner: RecordDecoder<T>): RecordDecoder<T> {
  const span: Span = { bytes: Buffer.alloc(0), start: 0, end: 0 };
  return {
    decode(bytes, start, end) {
      unwrap(span, wrappers, bytes, start, end);
      if (span.start === span.end || span.bytes[span.start] !== OPEN_BRACE) throw malformed(NOT_A_REQUEST);
      return inner.decode(span.bytes, span.start, span.end);
    },
  };
}

/** Reads JSON Lines that a container runtime or syslog has wrapped. `lines` are a sample of them, unwrapped. */
export function openWrappedJson<T>(
  files: JsonFiles<T>,
  wrappers: readonly Wrapper[],
  lines: readonly Buffer[],
): FileParser<T> {
  const { fields, decoder } = files.openMessages(joinLines(lines));
  return lineParser(describeWrapped('JSON', wrappers), unwrappingDecoder(wrappers, decoder), { fields });
}
