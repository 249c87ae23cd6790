import { toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import { checkOptionNames } from '../base/options.js';
import { type FileFormat, lineParser } from '../formats/file-format.js';
import type { Source } from '../source/source.js';
import { BoundedReader } from './bounded-reader.js';
import { listFiles } from './list-files.js';
import type { FileSettings, FileSourceOptions } from './options.js';
import type { FilePosition } from './position.js';

function checkPaths(paths: string | readonly string[]): string[] {
  const list = [paths].flat();
  if (list.length > 0 && list.every((path) => typeof path === 'string' && path !== '')) return list;
  throw new ConfigurationError(`fileSource() takes a path, a folder, a pattern or a list of them, not ${show(paths)}.`);
}

function checkFormat<T>(format: FileSourceOptions<T>['format'] | undefined): FileFormat<T> {
  if (typeof format === 'object' && format !== null) {
    if ('openFile' in format) return format;
    if ('createDecoder' in format) return { openFile: () => lineParser('lines', format.createDecoder()) };
  }
  throw new ConfigurationError(`fileSource() needs a format, such as json() or textLines(), but got ${show(format)}.`);
}

function checkEncoding(label: string | undefined): string | undefined {
  try {
    return label === undefined ? undefined : new TextDecoder(label).encoding;
  } catch (cause) {
    throw new ConfigurationError(`${show(label)} is not a known encoding. Try 'utf-8', 'gb18030' or 'shift_jis'.`, {
      cause,
    });
  }
}

/** Reads files, folders and glob patterns, packed or not, and tar and zip archives. The path `'-'` is standard input. */
export function fileSource<T>(paths: string | readonly string[], options: FileSourceOptions<T>): Source<T> {
  checkOptionNames('fileSource()', options, ['format', 'follow', 'pollInterval', 'encoding', 'onFile']);
  const settings: FileSettings<T> = {
    paths: checkPaths(paths),
    format: checkFormat(options?.format),
    pollIntervalMs: toMillis(options.pollInterval ?? 250, 'pollInterval', 1),
    encoding: checkEncoding(options.encoding),
    onFile: options.onFile,
    passedOver: new Set(),
  };
  const follow = options.follow === true;
  const source: Source<T, FilePosition> = {
    name: 'files',
    // Only the main thread has standard input.
    parallel: !settings.paths.includes('-'),
    async open(context) {
      const files = await listFiles(settings.paths, !follow);
      const pipes = files.filter((file) => !file.stats);
      // A pipe is followed by its nature, and ends when its writer does.
      if (!follow || (pipes.length > 0 && pipes.length === settings.paths.length)) {
        return new BoundedReader(files, settings, context);
      }
      if (pipes.length > 0) throw new ConfigurationError(`${pipes[0].name} cannot be read beside followed files.`);
      const { FollowingReader } = await import('./following-reader.js');
      return FollowingReader.open(settings, context);
    },
  };
  return source;
}
