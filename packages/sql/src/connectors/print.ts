import { once } from 'node:events';
import type { RowChange, TableFactory } from '../connector/table-factory.js';

/** Writes each change as a line such as `+I[1, tom]`. */
export const print: TableFactory = {
  identifier: 'print',
  optionalOptions: ['print-identifier', 'standard-error'],
  sink({ options }, { columns }) {
    const identifier = options.get('print-identifier');
    const prefix = identifier ? `${identifier}> ` : '';
    const stream = options.boolean('standard-error') ? process.stderr : process.stdout;
    const invoke = ({ kind, row }: RowChange): Promise<void> | undefined => {
      const values = columns.map((column, i) => (typeof row[i] === 'boolean' ? row[i] : column.toText(row[i])));
      const hasRoom = stream.write(`${prefix}${kind}[${values.map(String).join(', ')}]\n`);
      return hasRoom ? undefined : once(stream, 'drain').then(() => {});
    };
    return { accepts: 'changes', local: true, sink: { invoke } };
  },
};
