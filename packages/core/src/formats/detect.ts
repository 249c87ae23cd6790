import { messageOf } from '../base/errors.js';
import { CsvFormat } from './csv/csv.js';
import { IrrelevantFileError, isUnrecognised, unrecognised } from './errors.js';
import type { FileFormat, FileParser } from './file-format.js';
import { JsonFiles } from './json/json-files.js';
import { openWrappedJson } from './json/wrapped-json.js';
import { LogFiles } from './log/access-log.js';
import { type Candidate, candidatesOf, describeUnread } from './recognise.js';
import { checkShape, type Shape } from './shape/shape.js';

const countFound = ({ fields }: FileParser<unknown>): number => Object.values(fields).filter(Boolean).length;

/**
 * Tells from each file's content whether it is JSON Lines, a JSON array, CSV, TSV or an access log, and reads it into
 * `shape`. Made for files that people hand in: names match in any letter case, and accents are composed.
 */
export function detect<T>(shape: Shape<T>): FileFormat<T> {
  checkShape('detect()', shape);
  const objects = new JsonFiles(shape, true);
  const tables = new CsvFormat(shape, {}, true);
  const logs = new LogFiles(shape, true);
  const open = (candidate: Candidate, sample: Buffer): FileParser<T> => {
    if (candidate.kind === 'log') return logs.open(candidate.layout);
    if (candidate.kind === 'wrapped JSON') return openWrappedJson(objects, candidate.wrappers, candidate.lines);
    return (candidate.kind === 'JSON' ? objects : tables).openFile(sample);
  };
  return {
    openFile(sample) {
      let envelope: FileParser<T> | undefined;
      let refusal: Error | undefined;
      for (const candidate of candidatesOf(sample)) {
        try {
          const parser = open(candidate, sample);
          if (envelope) return countFound(parser) > countFound(envelope) ? parser : envelope;
          // JSON that lacks some of the fields may be no more than a wrapper around lines that have them.
          if (candidate.kind !== 'JSON' || countFound(parser) === Object.keys(shape.fields).length) return parser;
          envelope = parser;
        } catch (error) {
          if (!isUnrecognised(error)) throw error;
          const intro =
            candidate.kind === 'table' ? 'It is neither JSON nor an access log, and as CSV it does not fit. ' : '';
          refusal ??= unrecognised(intro + messageOf(error));
        }
      }
      if (envelope) return envelope;
      throw describeUnread(sample) === 'error log' ? new IrrelevantFileError('It is an error log.') : refusal;
    },
  };
}
