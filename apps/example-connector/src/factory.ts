import type { TableContext, TableFactory } from '@millrace/sql';
import { Connection } from './connection.js';
import { RowSink } from './row-sink.js';
import { ValueLookup } from './value-lookup.js';

function connectionOf({ options }: TableContext): Connection {
  const url = options.require('url');
  if (/^rediss?:\/\//.test(url) && URL.canParse(url)) return new Connection(url);
  throw options.error('url', "The option 'url' must name one server, such as redis://127.0.0.1:6379.");
}

/** Its methods run when a statement is planned, so they check the table and connect to nothing. */
export const tinyRedisTableFactory: TableFactory = {
  identifier: 'tiny-redis',
  requiredOptions: ['url'],
  optionalOptions: ['ttl'],

  lookup(table, { keys, columns }) {
    const [key, value] = table.columns;
    if (table.columns.length !== 2 || keys.length !== 1 || keys[0].name !== key.name) {
      throw table.error('A tiny-redis look-up needs two columns, and a join on the first.');
    }
    const values = new ValueLookup(connectionOf(table));
    return {
      open: (context) => values.open(context),
      async get([id]) {
        const text = await values.get(key.toText(id) as string);
        // A miss is no row. A row holds only the columns that the query uses.
        return text === undefined ? [] : [columns.map(({ name }) => (name === key.name ? id : value.fromText(text)))];
      },
      close: () => values.close(),
    };
  },

  sink: (table, { columns }) => ({
    accepts: 'upserts',
    key: [columns[0]],
    sink: new RowSink(connectionOf(table), columns, table.options.integer('ttl', 1)),
  }),
};
