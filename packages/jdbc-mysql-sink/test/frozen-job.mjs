// Writes one row, and freezes just as it is about to commit. Prints how the job ended.
import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { StreamExecutionEnvironment } from '@millrace/core';
import { JdbcSink } from '@millrace/jdbc-mysql-sink';

const [url, table, dir] = process.argv.slice(2);

const { write } = Socket.prototype;
let hasInserted = false;
Socket.prototype.write = function (chunk, ...rest) {
  if (hasInserted && chunk.includes('COMMIT')) {
    Socket.prototype.write = write;
    process.kill(process.pid, 'SIGSTOP');
  }
  hasInserted ||= chunk.includes('INSERT INTO');
  return write.call(this, chunk, ...rest);
};

const env = new StreamExecutionEnvironment({ checkpoints: { dir }, logger: { info() {}, warn() {} } });
const plain = `${url}?sslMode=DISABLED&allowPublicKeyRetrieval=true`;
env
  .fromData([1, 2000])
  .map({ open: ({ lease }) => writeFileSync(join(dir, `holder-${lease.holder}`), ''), map: (row) => row })
  .addSink(JdbcSink.table({ url: plain, table, columns: ['id', 'total'], primaryKey: ['id'] }));
console.log(await env.execute().catch((error) => error.code));
