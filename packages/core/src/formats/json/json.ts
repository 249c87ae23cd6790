import type { FileFormat } from '../file-format.js';
import type { RecordFormat } from '../record-format.js';
import { checkShape, type Shape } from '../shape/shape.js';
import { AnyJsonDecoder } from './any-json-decoder.js';
import { JsonFiles, openAnyJson } from './json-files.js';

/**
 * JSON: a value in each message, or a file of JSON Lines or of one array. With a shape, only its fields are read, by a
 * compiled decoder. Without one, values are as from `JSON.parse`, except that an integer past 2^53 is a bigint.
 */
export function json<T = unknown>(shape?: Shape<T>): RecordFormat<T> & FileFormat<T> {
  if (shape === undefined) {
    const decoder = new AnyJsonDecoder<T>();
    return { createDecoder: () => new AnyJsonDecoder<T>(), openFile: (sample) => openAnyJson(sample, decoder) };
  }
  checkShape('json()', shape);
  const files = new JsonFiles(shape, false);
  return { createDecoder: () => files.createDecoder('message'), openFile: (sample) => files.openFile(sample) };
}
