import type { Duration } from '../base/duration.js';
import type { TaskContext } from '../base/task-context.js';
import type { FileFormat } from '../formats/file-format.js';
import type { RecordFormat } from '../formats/record-format.js';

/** How a file is being read. */
export interface FileReport {
  readonly file: string;
  /** Such as `JSON Lines`, `CSV` or `access log`. */
  readonly format: string;
  /** As far as the start of the file shows. */
  readonly encoding: string;
  readonly gzip: boolean;
  /** With `clickLog()`: the names of all the fields that the start of the file has. */
  readonly columns?: readonly string[] | undefined;
  /** What the user should know about the fields that were picked. */
  readonly notes?: readonly string[] | undefined;
  /** For each field of the shape, the name or column that was picked for it, if any. */
  readonly fields: Readonly<Record<string, string | undefined>>;
}

export interface FileSourceOptions<T> {
  /** A format that knows nothing of files is given one line at a time. */
  readonly format: FileFormat<T> | RecordFormat<T>;
  /** Keeps reading as files grow, appear and are rotated. The source then never ends. Default: false. */
  readonly follow?: boolean;
  /** How often followed files are looked at. Default: 250 ms. */
  readonly pollInterval?: Duration;
  /** A label that `TextDecoder` knows. A byte-order mark overrides it. Default: told from the content. */
  readonly encoding?: string;
  /** Hears how each file is read, before its first record. Default: a line for the logger's `info`. */
  readonly onFile?: (report: FileReport, task: TaskContext) => void;
}

/** The options once they are checked. */
export interface FileSettings<T> extends Pick<FileSourceOptions<T>, 'encoding' | 'onFile'> {
  readonly paths: readonly string[];
  readonly format: FileFormat<T>;
  readonly pollIntervalMs: number;
  /** The names of the files that were passed over, each of which is mentioned once. */
  readonly passedOver: Set<string>;
}
