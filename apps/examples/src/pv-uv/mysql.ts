// PV and UV as rows of a MySQL table, through JdbcSink.
import { JdbcSink } from '@millrace/jdbc-mysql-sink';
import { addressOf } from '../parameters.js';
import { underBothNames } from './count.js';
import { env, totals } from './job.js';
import { CREATE, REPLACE } from './mysql-table.js';

// A batch goes out within a second even if it is not full, so the table follows the job.
totals.flatMap(underBothNames).addSink(
  JdbcSink.sink(
    REPLACE,
    (statement, { name, value }) => {
      statement.setString(1, name);
      statement.setInt(2, value);
    },
    { url: addressOf('mysql'), setup: [CREATE] },
  ),
);
await env.execute('PV/UV to MySQL');
