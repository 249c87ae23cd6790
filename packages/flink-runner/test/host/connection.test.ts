import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { Connection } from '../../src/host/connection.js';
import { Kind } from '../../src/host/messages.js';
import { folderWith } from '../project.js';
import { eventually } from './harness.js';

async function connected(onMessage) {
  const path = `${folderWith()}/socket`;
  const server = createServer().listen(path);
  const connection = new Connection(path, onMessage);
  const [peer] = await once(server, 'connection');
  onTestFinished(() => {
    peer.destroy();
    server.close();
  });
  return { connection, peer };
}

it('numbers the kinds of message as the Java side does', () => {
  const java = readFileSync(new URL('../../java/src/main/java/millrace/flink/Message.java', import.meta.url), 'utf8');
  const names = /enum Kind \{(.*?)\}/s.exec(java)[1].match(/\w+/g);
  const camelCase = (name) => name.toLowerCase().replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  expect(Object.fromEntries(names.map((name, number) => [camelCase(name), number]))).toEqual(Kind);
});

it.each([1, 7, 20, 21, Infinity])('reads back what it wrote, when that comes %d bytes at a time', async (step) => {
  const messages = [0, 1, 19, 0, 20, 300].map((length, index) => ({
    kind: index,
    target: -index - 1,
    number: 2 ** 40 + index,
    body: Buffer.alloc(length, index + 1),
  }));
  const received = [];
  const { connection, peer } = await connected((message) => received.push(message));
  for (const message of messages) connection.send(message);
  const bytes = await eventually(() => peer.read(6 * 20 + 340) ?? Promise.reject(new Error('Not all has come.')));

  for (let at = 0; at < bytes.length; at += step, await nextTurn()) peer.write(bytes.subarray(at, at + step));
  await eventually(() => expect(received).toEqual(messages));
});

it('is under back-pressure until the other end has read', async () => {
  const { connection, peer } = await connected(() => {});
  expect(connection.backPressure()).toBeUndefined();
  connection.send({ kind: Kind.frame, body: Buffer.alloc(20_000_000) });
  const room = connection.backPressure();
  expect(room).toBeInstanceOf(Promise);

  peer.resume();
  await room;
  expect(connection.backPressure()).toBeUndefined();
});
