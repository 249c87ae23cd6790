import { refuseOptions, TABLE_LOOKUP_OPTIONS, TABLE_SINK_OPTIONS } from '@millrace/core/connector';
import type { TableContext, TableFactory } from '@millrace/sql';
import { CommandLayout } from './command-layouts.js';
import { commandWriting } from './command-writing.js';
import { CONNECTION_OPTIONS } from './connection.js';
import { EXPIRY_OPTIONS } from './expiry.js';
import type { Reading } from './layout.js';
import { LOOKUP_OPTIONS, tableLookup } from './lookup.js';
import { SCAN_OPTIONS, tableScan } from './scan.js';
import { DEBUG_OPTIONS, tableSink } from './sink.js';
import { TYPES, typeReading, typeWriting } from './type-layouts.js';

const COMMAND_OPTIONS = ['value.data.structure', 'set.if.absent', 'zset.zremrangeby'];

function layoutOf(table: TableContext): CommandLayout | (typeof TYPES)[number] {
  const { options } = table;
  if (options.get('command') === undefined) {
    refuseOptions(options, COMMAND_OPTIONS, "needs 'command'.");
    return options.choice('type', TYPES) ?? 'string';
  }
  refuseOptions(options, ['type', 'write.open'], "cannot stand beside 'command'.");
  return new CommandLayout(table);
}

function readingOf(table: TableContext): Reading {
  const layout = layoutOf(table);
  return layout instanceof CommandLayout ? layout.reading() : typeReading(table, layout);
}

/** The SQL connector `redis`. The option `type` or `command` says how rows are laid out. */
export const redisTableFactory: TableFactory = {
  identifier: 'redis',
  // Flink's Redis connectors size and test pools with these. Here one connection to each server does a pool's work.
  ignoredOptions: [
    'io.pool.size',
    'event.pool.size',
    'testOnBorrow',
    'testOnReturn',
    'testWhileIdle',
    'maxRedirections',
    'soTimeout',
    'connection.max-total',
    'connection.max-idle',
    'connection.min-idle',
    'connection.test-*',
  ],
  optionAliases: { 'key.ttl': 'ttl', 'cluster.password': 'password', 'connection.timeout-ms': 'timeout' },
  optionalOptions: [
    ...[
      'type',
      'command',
      'max.retries',
      'sink.one-key-per-script',
      ...COMMAND_OPTIONS,
      ...CONNECTION_OPTIONS,
      ...EXPIRY_OPTIONS,
    ],
    ...[...SCAN_OPTIONS, ...LOOKUP_OPTIONS, ...TABLE_LOOKUP_OPTIONS, ...TABLE_SINK_OPTIONS, ...DEBUG_OPTIONS],
  ],
  scan: (table, request) => tableScan(table, request, readingOf(table)),
  lookup: (table, request) => tableLookup(table, request, readingOf(table)),
  sink(table, { updating }) {
    const layout = layoutOf(table);
    return tableSink(
      table,
      layout instanceof CommandLayout ? commandWriting(table, layout) : typeWriting(table, layout, updating),
    );
  },
};
