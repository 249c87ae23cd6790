import { describe, expect, it } from 'vitest';
import { dump, KINDS, namespace, openSink, proxyFor, range, useServer, values } from './rig.js';

const delivery = 'exactly-once';

describe.each(KINDS)('exactly once on %s', (kind) => {
  const redis = useServer(kind);
  const counting = (p) => (n) => [
    { command: 'INCRBY', key: `${p}count`, by: 1 },
    { command: 'RPUSH', key: `${p}list`, value: n },
  ];
  const counted = (n) => ({ count: `${n}`, list: range(n, String) });

  it.each(['before', 'after'])('F14: ten increments count ten if killed %s the commit', async (moment) => {
    const p = namespace();
    const options = { url: redis.url, delivery, batchSize: 2 };
    const first = await openSink(options, { mapper: counting(p) });
    await first.send(range(5));
    const restore = await first.snapshot();
    expect(await values(redis, p)).toEqual({});
    if (moment === 'after') await first.complete();
    await first.send([5, 6, 7]);
    await first.close();

    const second = await openSink(options, { mapper: counting(p), restore });
    expect(await values(redis, p)).toEqual(counted(5));
    await second.write([5, 6, 7, 8, 9]);
    expect(await values(redis, p)).toEqual(counted(10));
  });

  it('refuses a stale copy, on keys that it knows and on new ones', async () => {
    const p = namespace();
    const stale = await openSink({ url: redis.url, delivery });
    const restore = await stale.write([{ command: 'INCRBY', key: `${p}0`, by: 1 }]);
    const fresh = await openSink({ url: redis.url, delivery }, { restore });
    const increments = (by) => range(20, (i) => ({ command: 'INCRBY', key: p + i, by }));
    await expect(stale.write(increments(100))).rejects.toMatchObject({ code: 'SINK_FENCED' });
    await fresh.write(increments(1));
    expect(await values(redis, p)).toEqual({ ...range(20, () => '1'), 0: '2' });
  });

  it('refuses a checkpoint that is older than what it has committed', async () => {
    const p = namespace();
    const first = await openSink({ url: redis.url, delivery }, { mapper: counting(p) });
    const restore = await first.write([0]);
    await first.write([1]);
    await expect(openSink({ url: redis.url, delivery }, { restore })).rejects.toMatchObject({
      code: 'SINK_AHEAD_OF_CHECKPOINT',
    });
    expect(await values(redis, p)).toEqual(counted(2));
  });
});

describe.each(['at-least-once', 'exactly-once'])('a lost reply, %s', (delivery) => {
  const redis = useServer('redis');

  it('F18: repeats no increment, and hides no refusal', async () => {
    const p = namespace();
    await redis.cli(['SET', `${p}text`, 'text']);
    const proxy = await proxyFor(redis);
    const refused = [];
    const sink = await openSink({ url: proxy.url, delivery, onDeadLetter: ({ record }) => refused.push(record.key) });
    // With the script loaded, the reply that gets lost is that to an applied increment.
    await sink.write([{ command: 'INCRBY', key: `${p}warm`, by: 1 }]);
    const dropped = proxy.dropReply('INCRBY');
    await sink.write(['text', 'count'].map((key) => ({ command: 'INCRBY', key: p + key, by: 1 })));
    await dropped;
    expect(await values(redis, p)).toEqual({ warm: '1', text: 'text', count: '1' });
    expect(refused).toEqual([`${p}text`]);
    expect(sink.metric('sinkRetries')).toBe(1);
  });

  it('repeats no increment when a held-up request arrives after its retry', async () => {
    const p = namespace();
    const proxy = await proxyFor(redis);
    const sink = await openSink({ url: proxy.url, delivery, socketTimeout: '1s' });
    const increment = [{ command: 'INCRBY', key: `${p}count`, by: 1 }];
    await sink.write(increment);
    proxy.stall();
    const writing = sink.write(increment);
    await expect.poll(() => sink.metric('sinkRetries'), { timeout: 30_000 }).toBeGreaterThan(0);
    proxy.resume();
    await writing;
    expect(await values(redis, p)).toEqual({ count: '2' });
  });

  it('lets its marker expire unless a restore needs it', async () => {
    const markerPrefix = namespace();
    const sink = await openSink({ url: redis.url, delivery, markerPrefix });
    await sink.write([{ command: 'INCRBY', key: namespace(), by: 1 }]);
    const expiring = Object.values(await dump(redis, markerPrefix)).map(({ ttl }) => ttl > 0);
    expect(expiring).toEqual([delivery === 'at-least-once']);
  });
});
