import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { Connection } from '../src/connection/connection.js';
import { driver } from '../src/connection/driver.js';
import { toSettings } from '../src/connection/options.js';

// Replies that the real test server cannot be made to give.

function frame(...parts) {
  const bytes = Buffer.concat([Buffer.alloc(4), ...parts]);
  bytes.writeInt32BE(bytes.length - 4);
  return bytes;
}

async function ask(answer, options = {}) {
  const server = createServer((socket) => socket.on('error', () => {}).once('data', () => answer(socket)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const settings = toSettings('test', { zookeeperQuorum: 'unused', table: 't', ...options });
  const connection = new Connection({ host: '127.0.0.1', port: server.address().port }, 'master', settings);
  onTestFinished(() => {
    connection.close('was closed');
    server.close();
  });
  return connection.call('GetTableDescriptors', { tableNames: [] });
}

const header = (fields) => driver().encodeDelimited('ResponseHeader', fields);

it('fails the call, and not the process, for a reply that cannot be decoded', async () => {
  const garbled = frame(header({ callId: 1 }), Buffer.of(2, 0x0a, 0x7f));
  await expect(ask((socket) => socket.write(garbled))).rejects.toThrow("is not HBase's protocol");
});

it('fails the call at once when the socket closes in the middle of a reply', async () => {
  const cut = ask((socket) => socket.end(Buffer.of(0, 0, 1, 0, 1)), { requestTimeout: '1h' });
  await expect(cut).rejects.toMatchObject({
    code: 'HBASE_UNAVAILABLE',
    message: expect.stringContaining('closed the connection'),
  });
});

it('gives up on a call that is never answered', async () => {
  await expect(ask(() => {}, { requestTimeout: 50 })).rejects.toThrow('gave no answer within 50 ms');
});

it('passes on why a secured server refuses the connection, as not worth retrying', async () => {
  const exceptionClassName = 'org.apache.hadoop.hbase.security.AccessDeniedException';
  const exception = { exceptionClassName, stackTrace: 'Authentication is required' };
  await expect(ask((socket) => socket.end(frame(header({ callId: 2 ** 32 - 1, exception }))))).rejects.toMatchObject({
    code: 'HBASE_REFUSED',
    message: 'AccessDeniedException: Authentication is required.',
  });
});
