import { dirname } from 'node:path';
import { type FileSinkOptions, type SourceBatch, type SuccessFileOptions, TimeZone } from '@millrace/core';
import { refuseOptions } from '@millrace/core/connector';
import { DEFAULT_PARTITION_NAME, messageOf, partitionValuesIn } from '@millrace/core/internal';
import type { TableColumn } from '../connector/table-column.js';
import type { RowChange, TableContext, TableScan } from '../connector/table-factory.js';
import { dateParser } from '../functions/time/date-parser.js';
import { millisOf } from '../types/calendar.js';
import { type Row, SqlValueError, type Value } from '../types/value.js';

const DEFAULT_NAME = 'partition.default-name';
const POLICY = 'sink.partition-commit.policy.kind';
const TRIGGER = 'sink.partition-commit.trigger';
const DELAY = 'sink.partition-commit.delay';
const SUCCESS_NAME = 'sink.partition-commit.success-file.name';
const ZONE = 'sink.partition-commit.watermark-time-zone';
const EXTRACTOR = 'partition.time-extractor.kind';
const PATTERN = 'partition.time-extractor.timestamp-pattern';
const FORMATTER = 'partition.time-extractor.timestamp-formatter';

export const PARTITION_OPTIONS = [
  DEFAULT_NAME,
  POLICY,
  TRIGGER,
  DELAY,
  SUCCESS_NAME,
  ZONE,
  EXTRACTOR,
  PATTERN,
  FORMATTER,
];

/** The time at which a partition begins, from the pattern's text with each `$column` filled in. */
function partitionTimeOf(table: TableContext): SuccessFileOptions['partitionTime'] {
  const { options, partitionKeys } = table;
  if (partitionKeys.length === 0)
    refuseOptions(options, [TRIGGER], "can be 'partition-time' only with PARTITIONED BY.");
  options.choice(EXTRACTOR, ['default']);
  const zone = TimeZone.of(options.get(ZONE) ?? 'UTC');
  const pattern = options.get(PATTERN) ?? `$${partitionKeys[0].name}`;
  const formatter = options.get(FORMATTER);
  const parsers = (formatter === undefined ? ['yyyy-MM-dd HH:mm:ss', 'yyyy-MM-dd'] : [formatter]).map((it) =>
    dateParser(it, 'java.time'),
  );
  // The longest first, so that $day does not take the start of $day_part.
  const names = partitionKeys.map(({ name }) => name).sort((a, b) => b.length - a.length);
  const used = names.filter((name) => pattern.includes(`$${name}`));
  return (values) => {
    if (used.some((name) => values[name] === null)) return Infinity;
    const text = used.reduce((filled, name) => filled.split(`$${name}`).join(values[name] ?? ''), pattern);
    for (const parse of parsers) {
      const time = parse(text);
      if (time !== undefined) return zone.toInstant(millisOf(time.local));
    }
    throw options.error(PATTERN, `A partition's time, '${text}', cannot be read. Set '${PATTERN}' or '${FORMATTER}'.`);
  };
}

/** The sink's folders and success files, from PARTITIONED BY and Flink's options. */
export function partitioningOf(table: TableContext): Partial<FileSinkOptions<RowChange>> {
  const { options, columns, partitionKeys } = table;
  const keys = partitionKeys.map((column) => ({ ...column, place: columns.indexOf(column) }));
  const partitionBy = ({ row }: RowChange): Record<string, string | null> => {
    const values: Record<string, string | null> = {};
    for (const { name, place, toText } of keys) values[name] = toText(row[place]);
    return values;
  };
  const byPartitionTime = options.choice(TRIGGER, ['process-time', 'partition-time']) === 'partition-time';
  const success = {
    name: options.get(SUCCESS_NAME),
    delay: options.duration(DELAY),
    partitionTime: byPartitionTime ? partitionTimeOf(table) : undefined,
  };
  return {
    partitionBy: keys.length > 0 ? partitionBy : undefined,
    defaultPartitionName: options.get(DEFAULT_NAME),
    successFile: options.choice(POLICY, ['success-file']) !== undefined && success,
  };
}

/** Adds the partition columns to a scan of the others. A file source names each split by its file's path. */
export function withPartitionColumns(table: TableContext, columns: readonly TableColumn[], scan: TableScan): TableScan {
  const isKey = columns.map((column) => table.partitionKeys.includes(column));
  if (!isKey.includes(true)) return scan;
  if (scan.toUpdates)
    throw table.error('The order of changes is lost between partitions, so their columns cannot be read.');
  const { source, toRow = (record) => record as Row } = scan;
  const defaultName = table.options.get(DEFAULT_NAME) ?? DEFAULT_PARTITION_NAME;

  function valuesOf(folder: string): Value[] {
    const texts = partitionValuesIn(folder, defaultName);
    return columns.map(({ name, fromText }, i) => {
      if (!isKey[i] || texts[name] === null) return null;
      if (!Object.hasOwn(texts, name)) {
        throw new SqlValueError(
          `The table is partitioned by ${name}, but ${folder} lies in no folder named ${name}=….`,
        );
      }
      try {
        return fromText(texts[name]);
      } catch (cause) {
        throw new SqlValueError(`${folder} has no valid ${name} in its name: ${messageOf(cause)}`, { cause });
      }
    });
  }

  function complete(batch: SourceBatch<unknown> | undefined): SourceBatch<Row> | undefined {
    if (!batch || batch.records.length === 0) return batch as SourceBatch<Row> | undefined;
    const keys = valuesOf(dirname(batch.split));
    const records = batch.records.map((record) => {
      const stored = toRow(record);
      let next = 0;
      return keys.map((key, i) => (isKey[i] ? key : stored[next++]));
    });
    return { ...batch, records };
  }

  return {
    bounded: scan.bounded,
    skipsRejected: scan.skipsRejected,
    source: {
      ...source,
      async open(context) {
        const reader = await source.open(context);
        return {
          splits: reader.splits,
          read: async () => complete(await reader.read()),
          close: () => reader.close?.(),
        };
      },
    },
  };
}
