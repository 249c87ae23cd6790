import type { FileFormat, RecordDecoder, RecordFormat } from '@millrace/core';
import { messageOf } from '@millrace/core/internal';
import { membersOf } from './json-reader.js';

type Format<T> = RecordFormat<T> & FileFormat<T>;
type Output<T> = Parameters<ReturnType<FileFormat<T>['openFile']>['parse']>[2];

const SPACE = 0x20;
const OPEN_BRACKET = 0x5b;

/** The elements of `bytes[start, end)` as they are written, if it is a whole JSON array. */
function elementsOf(bytes: Buffer, start: number, end: number): Buffer[] | undefined {
  const text = bytes.toString('utf8', start, end).trim();
  if (!text.startsWith('[')) return undefined;
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  return membersOf(text).map((element) => Buffer.from(element));
}

/** `output`, except that a line which is rejected for being an array gives its elements. */
function expandingArrays<T>(output: Output<T>, decoder: RecordDecoder<T>): Output<T> {
  const reject: Output<T>['reject'] = (reason, text, start, end) => {
    const elements = elementsOf(text, start, end);
    if (!elements) return output.reject(reason, text, start, end);
    for (const element of elements) {
      try {
        output.records.push(decoder.decode(element, 0, element.length));
      } catch (error) {
        output.reject(messageOf(error), text, start, end);
      }
    }
  };
  return {
    get records() {
      return output.records;
    },
    get line() {
      return output.line;
    },
    set line(line) {
      output.line = line;
    },
    insideArray: false,
    reject,
  };
}

/** As in Flink, a line or message that is an array gives a row for each element. Lines that are objects cost nothing more. */
export function withArrays<T>(objects: Format<T>): Format<T> {
  return {
    createDecoder() {
      const decoder = objects.createDecoder();
      return {
        decode: (bytes, start, end) => decoder.decode(bytes, start, end),
        decodeAll(bytes, start, end) {
          let first = start;
          while (first < end && bytes[first] <= SPACE) first++;
          if (bytes[first] !== OPEN_BRACKET) return undefined;
          return elementsOf(bytes, start, end)?.map((element) => decoder.decode(element, 0, element.length));
        },
      };
    },
    openFile(...file) {
      const parser = objects.openFile(...file);
      if (parser.framing !== 'lines') return parser;
      const decoder = objects.createDecoder();
      return {
        ...parser,
        parse: (text, isLast, output) => parser.parse(text, isLast, expandingArrays(output, decoder)),
      };
    },
  };
}
