import { randomBytes } from 'node:crypto';
import { MillraceError } from '@millrace/core';
import { uniqueName } from '@millrace/testing/servers';
import { expect, it, onTestFinished } from 'vitest';
import { eventually, mastersOf, openSink, proxyFor, useServer } from './rig.js';

const [redis, cluster] = [useServer('redis'), useServer('redis-cluster')];

function leases() {
  const [old, fresh] = [0, 1].map(() => ({ holder: randomBytes(8).toString('hex'), deposed: [], assertHeld() {} }));
  const takeOver = () => {
    old.assertHeld = () => {
      throw new MillraceError('CHECKPOINT_LOCK_LOST', 'Another copy has the folder.');
    };
    return { ...fresh, deposed: [old.holder] };
  };
  return { old, takeOver };
}

it.each(['at-least-once', 'after-checkpoint'])('discards a stale %s write that is on its way', async (delivery) => {
  const [key, proxy, { old, takeOver }] = [uniqueName(), await proxyFor(redis), leases()];
  const stale = await openSink({ url: proxy.url, delivery, socketTimeout: '50s' }, { lease: old });
  proxy.stall();
  const failure = stale.write([{ command: 'SET', key, value: 2000 }]).catch((error) => error);
  await new Promise((resolve) => setImmediate(resolve));

  const fresh = await openSink({ url: redis.url, delivery }, { lease: takeOver() });
  await fresh.write([{ command: 'SET', key, value: 3000 }]);
  proxy.resume();
  expect(await failure).toMatchObject({ code: 'CHECKPOINT_LOCK_LOST' });
  expect(await redis.cli(['GETDEL', key])).toBe('3000');
});

it('closes the connections of a deposed copy on every master of a cluster, and no others', async () => {
  const [{ old, takeOver }, other] = [leases(), leases().old];
  const writes = Array.from({ length: 50 }, (_, i) => ({ command: 'DEL', key: `${uniqueName()}${i}` }));
  for (const lease of [old, other]) await (await openSink({ url: cluster.url }, { lease })).write(writes);
  const masters = await mastersOf(cluster);
  const countOf = async ({ holder }) =>
    (await Promise.all(masters.map((node) => cluster.cli(['CLIENT', 'LIST'], { node })))).filter((list) =>
      list.includes(holder),
    ).length;
  expect(await countOf(old)).toBe(masters.length);

  await openSink({ url: cluster.url }, { lease: takeOver() });
  await eventually(() => countOf(old)).toBe(0);
  expect(await countOf(other)).toBe(masters.length);
});

it('writes, with a warning, as a user who may not close connections', async () => {
  const [key, username] = [uniqueName(), uniqueName()];
  await redis.cli(['ACL', 'SETUSER', username, 'on', '>secret', '~*', '+set', '+ping']);
  onTestFinished(() => redis.cli(['ACL', 'DELUSER', username]));
  const sink = await openSink({ url: redis.url, username, password: 'secret' }, { lease: leases().takeOver() });
  await sink.write([{ command: 'SET', key, value: 1 }]);
  expect(await redis.cli(['GETDEL', key])).toBe('1');
  expect(sink.warnings).toEqual([expect.stringContaining('allow CLIENT LIST and CLIENT KILL')]);
});
