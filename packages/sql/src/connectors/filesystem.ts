import { fileURLToPath } from 'node:url';
import { type FileEncoding, FileSink, fileSource, lineEncoding } from '@millrace/core';
import type { TableColumn } from '../connector/table-column.js';
import type { RowChange, TableContext, TableFactory, TableScan } from '../connector/table-factory.js';
import type { Row } from '../types/value.js';
import { PARTITION_OPTIONS, partitioningOf, withPartitionColumns } from './file-partitions.js';
import { lookupByScan } from './scan-lookup.js';

const [FILE_SIZE, ROLLOVER, INACTIVITY, CHECK_INTERVAL] = [
  ...['file-size', 'rollover-interval', 'inactivity-interval', 'check-interval'],
].map((name) => `sink.rolling-policy.${name}`);

const LOOKUP_TTL = 'lookup.join.cache.ttl';
const LOOKUP_TTL_MS = 60 * 60_000;
const FLINK_ROLLOVER_MS = 30 * 60_000;

function pathOf(table: TableContext): string {
  const path = table.options.require('path');
  if (path.startsWith('file:')) return fileURLToPath(path);
  if (!/^\w{2,}:\/\//.test(path)) return table.resolvePath(path);
  throw table.options.error('path', 'Millrace reads and writes only local files. Give a path, or a file: URL.');
}

/** As in Flink, partition columns are in the folders' names and not in the files. */
function storedOf(table: TableContext, columns: readonly TableColumn[]): TableColumn[] {
  return columns.filter((column) => !table.partitionKeys.includes(column));
}

function scanFiles(table: TableContext, used: readonly TableColumn[], mayFollow = true): TableScan {
  const stored = storedOf(table, table.columns);
  const pollInterval = table.options.duration('source.monitor-interval');
  const follow = mayFollow && pollInterval !== undefined;
  const whole = table.fileScan('format', stored, used, pathOf(table));
  if (whole && follow) {
    throw table.options.error(
      'source.monitor-interval',
      'Files of this format are read once, and cannot be monitored.',
    );
  }
  if (whole) return whole;
  const { format, toRow, toUpdates, skipsRejected } = table.decoding('format', stored, used);
  const source = fileSource(pathOf(table), { format, follow, pollInterval, onFile() {} });
  // Changes must stay in order, so one subtask reads them all.
  if (toUpdates) return { source: { ...source, parallel: false }, bounded: !follow, toUpdates, skipsRejected };
  return { source, bounded: !follow, toRow, skipsRejected };
}

function encodingOf(table: TableContext): FileEncoding<RowChange> {
  const stored = storedOf(table, table.columns);
  const places = stored.map((column) => table.columns.indexOf(column));
  if (table.isChangelog('format')) {
    const encode = table.changeEncoder('format', stored);
    return lineEncoding(({ kind, row }) => encode({ kind, row: places.map((place) => row[place]) }));
  }
  const encoding = table.fileEncoding('format', stored) ?? lineEncoding<Row>(table.encoder('format', stored));
  const isWhole = stored.length === table.columns.length;
  return {
    extension: encoding.extension,
    toRow: ({ row }) => encoding.toRow(isWhole ? row : places.map((place) => row[place])),
    createWriter: () => encoding.createWriter(),
  };
}

export const filesystem: TableFactory = {
  identifier: 'filesystem',
  requiredOptions: ['path', 'format'],
  optionalOptions: [
    ...['source.monitor-interval', 'sink.on-lost-writes', FILE_SIZE, ROLLOVER, INACTIVITY, CHECK_INTERVAL],
    ...PARTITION_OPTIONS,
    LOOKUP_TTL,
  ],
  ignoredOptions: ['source.report-statistics', 'sink.shuffle-by-partition.enable', 'auto-compaction', 'compaction.*'],
  unsupportedOptions: [
    'source.path.regex-pattern',
    'partition.time-extractor.class',
    'sink.partition-commit.policy.class',
  ],
  formatOptions: ['format'],
  partitioned: true,
  scan: (table, { columns }) => withPartitionColumns(table, columns, scanFiles(table, storedOf(table, columns))),
  lookup(table, request) {
    const scan = withPartitionColumns(
      table,
      request.columns,
      scanFiles(table, storedOf(table, request.columns), false),
    );
    return lookupByScan(scan, request, table.options.duration(LOOKUP_TTL) ?? LOOKUP_TTL_MS, table.skipRows);
  },
  sink(table) {
    const { options } = table;
    // Ages are checked at each checkpoint, before which no file could appear anyway.
    options.duration(CHECK_INTERVAL);
    const hasPolicy = [FILE_SIZE, INACTIVITY].some((key) => options.get(key) !== undefined);
    const sink = new FileSink<RowChange>({
      path: pathOf(table),
      format: encodingOf(table),
      rolling: {
        maxBytes: options.size(FILE_SIZE),
        maxAge: options.duration(ROLLOVER) ?? (hasPolicy ? FLINK_ROLLOVER_MS : 0),
        maxIdle: options.duration(INACTIVITY),
      },
      onLostWrites: options.choice('sink.on-lost-writes', ['fail', 'warn']),
      ...partitioningOf(table),
    });
    return { accepts: table.isChangelog('format') ? 'changes' : 'inserts', sink };
  },
};
