import { fileURLToPath } from 'node:url';
import { fileSource } from '@millrace/core';
import type { TableContext, TableFactory } from '../connector/table-factory.js';
import { PartFileSink } from './part-file-sink.js';

function pathOf(table: TableContext): string {
  const path = table.options.require('path');
  if (path.startsWith('file:')) return fileURLToPath(path);
  if (!/^\w{2,}:\/\//.test(path)) return table.resolvePath(path);
  throw table.options.error('path', 'Millrace reads and writes only local files. Give a path, or a file: URL.');
}

export const filesystem: TableFactory = {
  identifier: 'filesystem',
  requiredOptions: ['path', 'format'],
  optionalOptions: ['source.monitor-interval'],
  formatOptions: ['format'],
  scan(table, { columns }) {
    const { format, toRow, skipsRejected } = table.decoding('format', table.columns, columns);
    const pollInterval = table.options.duration('source.monitor-interval');
    const follow = pollInterval !== undefined;
    const source = fileSource(pathOf(table), { format, follow, pollInterval, onFile() {} });
    return { source, bounded: !follow, toRow, skipsRejected };
  },
  sink: (table) => ({
    accepts: 'inserts',
    sink: new PartFileSink(pathOf(table), table.encoder('format', table.columns)),
  }),
};
