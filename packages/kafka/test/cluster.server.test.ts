import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { KafkaSink, kafkaSource } from '../src/index.js';
import { Api, intercept } from './intercept.js';
import { into, numbered, open, openSink, readAll, text } from './support.js';

const SLOW = { timeout: 300_000 };
const PATIENCE = { timeout: 120_000, interval: 100 };

const startCluster = () => startServer('kafka-cluster', { private: true });
let kafka: Awaited<ReturnType<typeof startCluster>>;
beforeAll(async () => {
  kafka = await startCluster();
}, SLOW.timeout);
afterAll(() => kafka?.close());

const node = (id: number) => kafka.nodes[id - 1];
const live = (topic, options = {}) => kafkaSource({ brokers: kafka.brokers, topic, format: text, ...options });
const bounded = (topic, options = {}) => live(topic, { stopAt: 'latest', ...options });

async function topicOn(replicas: number[][], values: string[] = []) {
  const topic = uniqueName('kafka');
  await kafka.client.createTopic(topic, { replicas });
  await kafka.client.produce(topic, into(0, values));
  return topic;
}

const becomes = (topic, state) =>
  expect.poll(async () => (await kafka.client.leaders(topic))[0], PATIENCE).toMatchObject(state);

describe('OAUTHBEARER', () => {
  const part = (fields) => Buffer.from(JSON.stringify(fields)).toString('base64url');
  const jwt = (lifetime) => `${part({ alg: 'none' })}.${part({ sub: 'job', exp: Date.now() / 1000 + lifetime })}.`;

  it('sends extensions, and retries when the token function throws at a reconnection', SLOW, async () => {
    const topic = await topicOn([[1]], ['a']);
    const logins: string[] = [];
    let isDown = false;
    let failures = 0;
    const through = await intercept(kafka.oauthBrokers()[0], ({ apiKey, frame, forward }) => {
      if (apiKey === Api.SASL_AUTHENTICATE) logins.push(frame.toString('latin1'));
      if (isDown) throw new Error('The connection breaks.');
      return forward();
    });
    const token = () => {
      if (failures > 0 && failures-- > 0) throw new Error('The identity provider is down.');
      return jwt(600);
    };
    const sasl = { mechanism: 'oauthbearer', token, extensions: { logicalCluster: 'lkc-1' } };
    const run = await open(live(topic, { ...through, sasl }));
    await run.catchUp();
    expect(logins[0]).toContain('\x01logicalCluster=lkc-1\x01\x01');

    isDown = true;
    await expect.poll(() => run.metrics.total('kafkaRetries'), PATIENCE).toBeGreaterThan(0);
    failures = 3;
    isDown = false;
    await kafka.client.produce(topic, [{ value: 'b' }]);
    await expect.poll(() => failures, PATIENCE).toBe(0);
    expect(await run.readCount(2)).toEqual(['a', 'b']);
  });

  it('says that a token was rejected, and does not show it', SLOW, async () => {
    const expired = jwt(-600);
    const sasl = { mechanism: 'oauthbearer', token: () => expired };
    const error = await open(live('any', { brokers: kafka.oauthBrokers(), sasl })).catch((error) => error);
    expect(error).toMatchObject({
      code: 'KAFKA_AUTHENTICATION_FAILED',
      message: expect.stringContaining('rejected the OAuth token'),
    });
    expect(error.message).not.toContain(expired);
  });
});

// The two tests share their deaths of brokers, which take most of the time: the first leaves broker 3 dead.
describe('when brokers die', () => {
  const kept = numbered(0, 1000, 'kept');
  const lost = numbered(0, 1000, 'lost');
  const later = numbered(0, 1500, 'later');
  let unclean: string;

  it('a start waits for the election, and a running source leaves a leader that still answers', SLOW, async () => {
    unclean = await topicOn([[2, 3]], kept);
    const topic = await topicOn([[3, 1]], ['a']);
    // Broker 3 as one that is cut off from its cluster: it repeats its last metadata, and has nothing new to fetch.
    const lastAnswers = new Map<number, Buffer>();
    let isCutOff = false;
    const { addressMap } = await intercept(kafka.brokers[2], async ({ apiKey, forward }) => {
      if (!isCutOff) lastAnswers.set(apiKey, await forward());
      else if (apiKey === Api.FETCH) await new Promise((resolve) => setTimeout(resolve, 100));
      return lastAnswers.get(apiKey);
    });
    const running = await open(live(topic, { brokers: kafka.brokers[2], addressMap }));
    await running.catchUp();
    const fetched = running.metrics.total('kafkaBytesFetched');
    await expect.poll(() => running.metrics.total('kafkaBytesFetched'), PATIENCE).toBeGreaterThan(fetched);
    isCutOff = true;
    await expect.poll(() => running.metrics.total('kafkaBytesFetched'), PATIENCE).toBeGreaterThan(fetched + 300);

    await kafka.killNode(node(3));
    // Shorter than the election, and as long as a start used to wait.
    const options = { brokers: kafka.brokers, connectTimeout: '3s', topic };
    const [starting, sink] = await Promise.all([open(live(topic, options)), openSink(new KafkaSink(options))]);
    await sink.write(['b']);
    expect(await starting.readCount(2)).toEqual(['a', 'b']);
    expect(await running.readCount(2)).toEqual(['a', 'b']);
  });

  it('an unclean election fails the job, or takes it back to where the logs diverge', SLOW, async () => {
    const topic = unclean;
    await becomes(topic, { leader: 2, inSync: [2] });
    const sink = await openSink(new KafkaSink({ brokers: kafka.brokers, topic, retry: { maxDelay: 200 } }));
    const early = await open(bounded(topic));
    await early.readAll();
    await sink.write(lost);

    // These see nothing of the new leader until its log has grown past their offset.
    let gate: Promise<void> | undefined;
    let openGate = () => {};
    const { addressMap } = await intercept(kafka.brokers[2], async ({ forward }) => {
      await gate;
      return forward();
    });
    const strict = await open(live(topic, { addressMap }));
    const lenient = await open(live(topic, { addressMap, onOffsetOutOfRange: 'earliest' }));
    await Promise.all([strict.readCount(2000), lenient.readCount(2000)]);
    const checkpoint = strict.checkpoint();
    gate = new Promise((resolve) => {
      openGate = resolve;
    });

    await kafka.killNode(node(2));
    await kafka.startNode(node(3));
    await becomes(topic, { leader: -1 });
    await expect.poll(() => kafka.client.electUnclean(topic, 0).then(() => true), PATIENCE).toBe(true);
    await sink.write(later);
    openGate();

    const truncated = {
      code: 'KAFKA_LOG_TRUNCATED',
      restartable: false,
      message: expect.stringContaining('offsets 1000 to 1999, which the job has read, were lost'),
    };
    await expect(strict.readAll()).rejects.toMatchObject(truncated);
    expect(await lenient.readCount(3500)).toEqual([...kept, ...lost, ...later]);
    expect(lenient.warnings).toContainEqual(expect.stringContaining('Going on from offset 1000'));

    await expect(open(live(topic), checkpoint)).rejects.toMatchObject(truncated);
    expect(await readAll(bounded(topic, { onOffsetOutOfRange: 'earliest' }), checkpoint)).toEqual(later);
    expect(await readAll(bounded(topic), early.checkpoint())).toEqual(later);
    expect(await readAll(bounded(topic), lenient.checkpoint())).toEqual([]);
  });
});
