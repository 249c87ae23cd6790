import { skipSpace } from '../formats/bytes.js';
import { checkRecordLength, malformed } from '../formats/errors.js';
import { type FileFormat, lineParser } from '../formats/file-format.js';
import type { RecordDecoder, RecordFormat } from '../formats/record-format.js';
import type { ChangeOrigin } from './change-event.js';
import type { Dialect } from './dialects.js';
import { Envelope, JsonText } from './envelope.js';

/** One message. Its envelopes refer to the source's bytes, and are valid only while it is being converted. */
export interface ChangeMessage {
  /** All of it, with any schema. */
  readonly whole: Envelope;
  readonly payload: Envelope;
  readonly origin: ChangeOrigin;
}

export interface ChangeReading<T, R> {
  readonly dialect: Dialect;
  readonly rows: RecordFormat<T>;
  /** Whether a message's changes are wanted. If not, its rows are not decoded, so they may be of any table. */
  isWanted(origin: ChangeOrigin): boolean;
  convert(before: T | null, after: T | null, message: ChangeMessage): R;
}

/** A format whose record is all the changes of one message. A tombstone has none. */
export function changeMessages<T, R>({
  dialect,
  rows,
  isWanted,
  convert,
}: ChangeReading<T, R>): RecordFormat<R[]> & FileFormat<R[]> {
  function createDecoder(): RecordDecoder<R[]> {
    const decoder = rows.createDecoder();
    const decodeRow = (row: JsonText | undefined): T | null => {
      if (row && !row.isObject) throw malformed('A row of the change message is not a JSON object.');
      return row ? decoder.decode(row.bytes, row.start, row.end) : null;
    };
    return {
      decode(bytes, start, end) {
        checkRecordLength(start, end);
        if (skipSpace(bytes, start, end) === end) return [];
        const json = JsonText.of(bytes, start, end);
        if (json.isNull) return [];
        const whole = new Envelope(json);
        const payload = dialect.unwrap?.(whole) ?? whole;
        const message = { whole, payload, origin: dialect.originOf(payload) };
        if (!isWanted(message.origin)) return [];
        return dialect
          .changesOf(payload)
          .map(({ before, after }) => convert(decodeRow(before), decodeRow(after), message));
      },
    };
  }
  return { createDecoder, openFile: () => lineParser(dialect.name, createDecoder()) };
}
