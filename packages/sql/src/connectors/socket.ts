import type { RejectedRecord, Source } from '@millrace/core';
import { messageOf, socketTextSource } from '@millrace/core/internal';
import type { RowDecoding } from '../connector/format-factory.js';
import type { TableFactory } from '../connector/table-factory.js';

const MAX_PORT = 65_535;
const LINE_FEED = 10;

function decoded(lines: Source<string, number>, { format }: RowDecoding): Source<unknown, number> {
  return {
    name: lines.name,
    async open(context) {
      const reader = await lines.open(context);
      const decoder = format.createDecoder();
      let count = 0;
      return {
        splits: reader.splits,
        async read() {
          const batch = await reader.read();
          if (!batch) return undefined;
          const records: unknown[] = [];
          const rejected: RejectedRecord[] = [];
          for (const text of batch.records) {
            const bytes = Buffer.from(text);
            count++;
            try {
              if (text === '') continue;
              const all = decoder.decodeAll?.(bytes, 0, bytes.length) ?? [decoder.decode(bytes, 0, bytes.length)];
              for (const record of all) records.push(record);
            } catch (error) {
              rejected.push({ place: `${lines.name}, record ${count}`, reason: messageOf(error), text });
            }
          }
          return { ...batch, records, rejected };
        },
        close: () => reader.close?.(),
      };
    },
  };
}

/** Reads records of UTF-8 text from a TCP server, until that closes the connection. */
export const socket: TableFactory = {
  identifier: 'socket',
  requiredOptions: ['hostname', 'port', 'format'],
  optionalOptions: ['byte-delimiter'],
  optionAliases: { host: 'hostname' },
  formatOptions: ['format'],
  scan(table, { columns }) {
    const { options } = table;
    const port = options.integer('port', 1) as number;
    if (port > MAX_PORT) throw options.error('port', `A port is ${MAX_PORT} at most.`);
    const byte = options.integer('byte-delimiter') ?? LINE_FEED;
    if (byte > 127) throw options.error('byte-delimiter', 'The delimiter must be an ASCII character, from 0 to 127.');
    const decoding = table.decoding('format', table.columns, columns);
    const lines = socketTextSource(options.require('hostname'), port, { delimiter: String.fromCharCode(byte) });
    return {
      source: decoded(lines, decoding),
      bounded: false,
      toRow: decoding.toRow,
      toUpdates: decoding.toUpdates,
      skipsRejected: decoding.skipsRejected,
    };
  },
};
