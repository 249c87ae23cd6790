import { resolve } from 'node:path';
import { type Duration, toMillis } from '../base/duration.js';
import { ConfigurationError, show } from '../base/errors.js';
import { checkInteger, checkOptionNames } from '../base/options.js';
import type { StagingOptions } from '../sink/staging-sink.js';
import type { FileEncoding } from './file-encoding.js';
import { DEFAULT_PARTITION_NAME, type PartitionValues } from './partition-path.js';
import { jsonEncoding } from './text-encodings.js';

/** When a file is closed. It appears at the next checkpoint after that. */
export interface RollingOptions {
  /** Default 128 MiB. */
  readonly maxBytes?: number;
  /** A file stays open through checkpoints until it is this old. Default 0: every checkpoint closes it. */
  readonly maxAge?: Duration;
  /** Closes a file that has had no record for this long, however young. Default: no limit. */
  readonly maxIdle?: Duration;
}

/** When a partition's folder gets the empty file that tells other programs that it is complete. */
export interface SuccessFileOptions {
  /** Default `'_SUCCESS'`. */
  readonly name?: string;
  /**
   * The event time at which a partition begins. With it, a partition is complete once the watermark has passed that
   * time plus `delay`. Without it, `delay` counts in processing time from the partition's first record.
   */
  readonly partitionTime?: (values: Readonly<Record<string, string | null>>) => number;
  /** With `partitionTime`, usually the length of a partition. Default 0. */
  readonly delay?: Duration;
}

/** The options of a `FileSink`. */
export interface FileSinkOptions<T> extends Pick<StagingOptions<T>, 'onDeadLetter' | 'onLostWrites'> {
  /** The folder, which is created if need be. Files that are already there are left alone. */
  readonly path: string;
  /** Default `jsonEncoding()`. */
  readonly format?: FileEncoding<T>;
  /** Puts each record in a folder such as `day=2024-03-14/hour=09`. Default: all files lie in `path` itself. */
  readonly partitionBy?: (record: T) => PartitionValues;
  /** Stands for a null or empty value in a folder's name. Default `'__DEFAULT_PARTITION__'`. */
  readonly defaultPartitionName?: string;
  readonly rolling?: RollingOptions;
  /** Marks each partition that is complete, or without partitions the folder at the end of input. Default false. */
  readonly successFile?: boolean | SuccessFileOptions;
}

export interface SuccessSettings extends Pick<SuccessFileOptions, 'partitionTime'> {
  readonly name: string;
  readonly delayMs: number;
}

export interface FileSinkSettings<T> extends Pick<FileSinkOptions<T>, 'partitionBy'> {
  readonly folder: string;
  readonly format: FileEncoding<T>;
  readonly defaultPartitionName: string;
  readonly maxBytes: number;
  readonly maxAgeMs: number;
  readonly maxIdleMs: number;
  readonly success: SuccessSettings | undefined;
}

const OPTION_NAMES = [
  ...['path', 'format', 'partitionBy', 'defaultPartitionName', 'rolling', 'successFile'],
  ...['onDeadLetter', 'onLostWrites'],
];

function refuse(option: string, expected: string, value: unknown): never {
  throw new ConfigurationError(`FileSink's ${option} must be ${expected}, but is ${show(value)}.`);
}

function successSettings(options: SuccessFileOptions): SuccessSettings {
  checkOptionNames("FileSink's successFile", options, ['name', 'partitionTime', 'delay']);
  const { name = '_SUCCESS', partitionTime, delay = 0 } = options;
  if (typeof name !== 'string' || !/^(?!\.\.?$)[^/\\]+$/.test(name)) refuse('successFile.name', "a file's name", name);
  if (partitionTime !== undefined && typeof partitionTime !== 'function') {
    refuse('successFile.partitionTime', 'a function', partitionTime);
  }
  return { name, partitionTime, delayMs: toMillis(delay, "FileSink's successFile.delay") };
}

export function fileSinkSettings<T>(options: FileSinkOptions<T>): FileSinkSettings<T> {
  checkOptionNames('FileSink', options, OPTION_NAMES);
  const { path, format = jsonEncoding<T>(), partitionBy, rolling = {}, successFile } = options ?? {};
  const { defaultPartitionName = DEFAULT_PARTITION_NAME } = options ?? {};
  if (typeof path !== 'string' || path === '' || /^\w{2,}:\/\//.test(path)) refuse('path', 'a local folder', path);
  if (typeof format?.createWriter !== 'function') {
    refuse('format', 'an encoding, such as jsonEncoding() or csvEncoding()', format);
  }
  if (partitionBy !== undefined && typeof partitionBy !== 'function') refuse('partitionBy', 'a function', partitionBy);
  if (typeof defaultPartitionName !== 'string' || defaultPartitionName === '') {
    refuse('defaultPartitionName', 'text that is not empty', defaultPartitionName);
  }
  checkOptionNames("FileSink's rolling", rolling, ['maxBytes', 'maxAge', 'maxIdle']);
  return {
    folder: resolve(path),
    format,
    partitionBy,
    defaultPartitionName,
    maxBytes: checkInteger("FileSink's rolling.maxBytes", rolling.maxBytes ?? 128 * 2 ** 20),
    maxAgeMs: toMillis(rolling.maxAge ?? 0, "FileSink's rolling.maxAge"),
    maxIdleMs: rolling.maxIdle === undefined ? Infinity : toMillis(rolling.maxIdle, "FileSink's rolling.maxIdle"),
    success: successFile ? successSettings(successFile === true ? {} : successFile) : undefined,
  };
}
