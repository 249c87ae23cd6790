import { once } from 'node:events';
import { createServer } from 'node:net';
import { startServer, uniqueName } from '@millrace/testing/servers';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { asLines, countPlainly, DAY, file, MARCH, PATIENT, requestLine, run, start, traffic } from './app.js';
import { serve } from './dashboard/serving.js';

let redis;
let mysql;
let hbase;
let kafka;

beforeAll(async () => {
  [redis, mysql, hbase, kafka] = await Promise.all(
    ['redis', 'mysql', 'hbase', 'kafka'].map((name) => startServer(name)),
  );
});
afterAll(() => Promise.all([redis, mysql, hbase, kafka].map((server) => server?.close())));

/** Flags for tables of its own, and ways to read them through each store's own client. */
function stores() {
  const name = uniqueName();
  const flags = [
    '--redis',
    redis.url,
    '--redis-prefix',
    name,
    '--mysql',
    mysql.url,
    '--mysql-table',
    name,
    '--hbase',
    hbase.quorum,
    '--hbase-table',
    `database:${name}`,
  ];
  const gather = (cells) => {
    const rows = new Map();
    for (const [window, page, type, value] of cells)
      rows.set(`${window} ${page}`, { ...rows.get(`${window} ${page}`), window, page, [type]: Number(value) });
    return asLines([...rows.values()]);
  };
  const fromRedis = async () => {
    const cells = [];
    for (const key of await redis.cli(['KEYS', `${name}:*`])) {
      const [, window, type] = key.split(':');
      const pairs = await redis.cli(type ? ['ZRANGE', key, 0, -1, 'WITHSCORES'] : ['HGETALL', key]);
      for (let i = 0; i < pairs.length; i += 2)
        cells.push(type ? [window, pairs[i], type, pairs[i + 1]] : [window, null, pairs[i], pairs[i + 1]]);
    }
    return gather(cells);
  };
  const fromMysql = async () => {
    const rows = await mysql.query(`SELECT window_label, HEX(page), type, value FROM ${name}`);
    return gather(
      rows.map(([window, page, ...rest]) => [window, Buffer.from(page, 'hex').toString() || null, ...rest]),
    );
  };
  const fromHBase = async () => {
    const cells = (await hbase.client.scan(`database:${name}`)).filter(
      (cell) => String(cell.family) === 'f' && cell.value.length === 8,
    );
    return gather(
      cells.map(({ row, qualifier, value }) => [
        String(row).slice(0, 10),
        String(row).slice(11) || null,
        String(qualifier),
        value.readBigInt64BE(),
      ]),
    );
  };
  return { name, flags, fromRedis, read: () => Promise.all([fromRedis(), fromMysql(), fromHBase()]) };
}

async function topicOf(clicks, partitions = 3) {
  const topic = uniqueName();
  const send = (more) =>
    kafka.client.produce(
      topic,
      more.map((click, i) => ({
        partition: i % partitions,
        value: typeof click === 'string' ? click : JSON.stringify(click),
      })),
    );
  await kafka.client.createTopic(topic, { partitions });
  await send(clicks);
  return { topic, send, flags: ['--kafka', `${kafka.host}:${kafka.port}`, '--topic', topic] };
}

it('counts from Kafka into all three stores, where pages that differ slightly stay apart', async () => {
  const clicks = traffic(3000, [
    '/a',
    '/A',
    '/á',
    '/a ',
    '/😀',
    "/'; DROP TABLE x; --",
    '/a|b',
    '/\\',
    `/${'x'.repeat(2047)}`,
    'a ',
    'a|b 😀',
    "'; DROP TABLE x; --\\",
  ]);
  const [{ flags, read }, topic] = [stores(), await topicOf(clicks)];
  const { status, rows } = await run([...topic.flags, '--until-caught-up', '--json', ...flags]);
  const right = countPlainly(clicks);
  expect([status, asLines(rows), ...(await read())]).toEqual([0, right, right, right, right]);
});

it('gives the same totals on a Flink cluster, and tells of broken records there too', {
  timeout: 600_000,
}, async () => {
  const clicks = traffic(3000);
  const [{ name, flags, read }, topic] = [stores(), await topicOf([...clicks, '{"broken'])];
  const reading = [...topic.flags, '--until-caught-up', '--json'];
  const onCluster = ['--flink', 'local', '--parallelism', '2', '--checkpoint-dir', name];
  const [here, there] = await Promise.all([
    run(reading),
    run([...reading, ...flags, ...onCluster], { env: process.env }),
  ]);
  const right = countPlainly(clicks);
  expect([there.status, asLines(here.rows)], there.stderr).toEqual([0, right]);
  expect([asLines(there.rows), ...(await read())]).toEqual([right, right, right, right]);
  expect(there.stderr).toMatch(/Submitted job.*1 broken.*Read 3,00\d records/s);
});

it('reports what it could not count from Kafka', async () => {
  const at = (timestamp) => ({ user_id: 1, timestamp });
  const topic = await topicOf(
    [
      at(MARCH),
      at(MARCH + DAY + 20_000),
      at(Date.now() + DAY),
      at(MARCH + 1),
      at(MARCH + DAY + 31_000),
      at(MARCH + 2),
      'not JSON',
    ],
    1,
  );
  const { rows, stderr } = await run([...topic.flags, '--until-caught-up', '--json']);
  expect(rows.map((row) => row.pv)).toEqual([2, 2]);
  for (const notice of [`${topic.topic}[0]@6`, '1 broken record', '1 late record', '1 record dated in the future'])
    expect(stderr).toContain(notice);
});

it('reads log lines from Kafka, and keeps breakdowns and sketches in all three stores', async () => {
  const lines = [
    requestLine({ referrer: 'https://a.example/' }),
    `Mar  1 00:00:00 web1 nginx: ${requestLine({ ip: '192.0.2.2:4000', referrer: 'https://a.example/x' })}`,
    requestLine({ path: '/a.css' }),
    requestLine({ day: 1 }),
  ];
  const [{ name, flags }, topic] = [stores(), await topicOf(lines, 1)];
  await run([...topic.flags, '--until-caught-up', '--count', 'pages', '--by', 'referrer', ...flags]);
  const key = `${name}.by:2024-03-01:referrer`;
  const cells = await hbase.client.scan(`database:${name}_by`);
  expect([
    await Promise.all(['pv', 'uv'].map((type) => redis.cli(['ZSCORE', `${key}:${type}`, 'a.example']))),
    ...(await mysql.query(`SELECT pv, uv FROM ${name}_by WHERE breakdown = 'referrer' AND value = 'a.example'`)),
    cells
      .filter(({ row }) => String(row) === '2024-03-01|referrer|a.example')
      .map(({ value }) => String(value.readBigInt64BE())),
  ]).toEqual(Array(3).fill(['2', '2']));

  const { get } = await serve(['--serve', '0', ...flags]);
  for (const source of ['redis', 'mysql', 'hbase']) {
    const pages = [
      { page: 'a.example', pv: 2 },
      { page: '(direct)', pv: 1 },
    ];
    await expect
      .poll(() => get(`/api/range?source=${source}&by=referrer`), PATIENT)
      .toMatchObject({ pv: 3, uv: 2, pages });
    expect((await get(`/api/trend?source=${source}&page=/`)).windows.map(({ pv }) => pv)).toEqual([2, 1]);
  }

  await run([file('none.jsonl', ''), ...flags, '--retain', '1d']);
  expect([
    await redis.cli(['KEYS', `${name}*`]),
    await mysql.query(`SELECT window_label FROM ${name}_by UNION SELECT window_label FROM ${name}_visitors`),
    await hbase.client.scan(`database:${name}_by`),
    await hbase.client.scan(`database:${name}_visitors`),
  ]).toEqual([[], [], [], []]);
}, 150_000);

it('names a flag that resumes after retention has deleted unread messages', async () => {
  const clicks = traffic(6);
  const topic = await topicOf(clicks.slice(0, 2), 1);
  const args = [...topic.flags, '--until-caught-up', '--json', '--checkpoint-dir', topic.topic];
  await run(args);
  await topic.send(clicks.slice(2));
  await kafka.client.deleteRecords(topic.topic, 0, 4);
  const refused = await run(args);
  expect([refused.status, refused.stderr]).toEqual([
    1,
    expect.stringMatching(/To resume at offset 4, add --skip-lost-messages\.$/m),
  ]);
  const { rows, stderr } = await run([...args, '--skip-lost-messages']);
  expect([asLines(rows), stderr]).toEqual([
    countPlainly(clicks.toSpliced(2, 2)),
    expect.stringContaining('deleted up to 2 messages'),
  ]);
});

it('writes running totals while a window is open, with an empty partition too, and prints only final ones', async () => {
  const { name, flags } = stores();
  const topic = await topicOf([{ userId: 1, timestamp: MARCH }], 2);
  const app = start([...topic.flags, '--every', '100ms', '--out-of-order', '1s', '--json', ...flags.slice(0, 4)]);
  await vi.waitFor(
    async () => expect(await redis.cli(['HGETALL', `${name}:2024-03-01`])).toEqual(['pv', '1', 'uv', '1']),
    PATIENT,
  );
  expect(app.stdout).toBe('');
  await topic.send([{ userId: 1, timestamp: MARCH + 2 * DAY }]);
  await vi.waitFor(() => expect(app.rows).toEqual([{ window: '2024-03-01', page: null, pv: 1, uv: 1 }]), PATIENT);
  expect((await app.kill('SIGINT')).status).toBe(0);
});

it('leaves the stores exact after being killed again and again, and no total ever steps back', async () => {
  const clicks = traffic(20_000);
  const [{ name, flags, read }, topic] = [stores(), await topicOf(clicks.slice(0, 2000))];
  const args = [
    ...topic.flags,
    ...flags,
    '--every',
    '50ms',
    '--checkpoint-dir',
    name,
    '--checkpoint-interval',
    '300ms',
    '--group',
    name,
  ];
  const highest = new Map();
  const sitePv = async () => {
    let sum = 0;
    for (const day of ['01', '02', '03']) {
      const pv = Number(await redis.cli(['HGET', `${name}:2024-03-${day}`, 'pv']));
      if (pv < highest.get(day)) stepsBack.push([day, highest.get(day), pv]);
      highest.set(day, pv);
      sum += pv;
    }
    return sum;
  };
  const stepsBack = [];
  for (const [from, signal] of [
    [2000, 'SIGKILL'],
    [8000, 'SIGTERM'],
    [14_000, 'SIGKILL'],
  ]) {
    const app = start(args);
    await vi.waitFor(async () => expect(await sitePv()).toBe(from), PATIENT);
    await topic.send(clicks.slice(from, from + 6000));
    await app.kill(signal);
  }
  const last = start([...args, '--until-caught-up']);
  while (last.status === undefined) await sitePv();
  const right = countPlainly(clicks);
  expect([last.status, stepsBack, ...(await read())]).toEqual([0, [], right, right, right]);
  expect(JSON.stringify(await kafka.client.groupOffsets(name))).toMatch(/666\d/);
}, 150_000);

it('expires old windows in all three stores, also those of earlier runs', async () => {
  const { name, flags, read } = stores();
  const clicks = [100, 50, 1].map((age) => ({ userId: age, page: '/', timestamp: Date.now() - age * DAY }));
  await run([file('old.jsonl', clicks), ...flags]);
  const { stderr } = await run(['old.jsonl', ...flags, '--retain', '90d']);
  const right = countPlainly(clicks.slice(1));
  expect([stderr, ...(await read())]).toEqual([expect.stringContaining('Did not store 1 window'), right, right, right]);
  const day = new Date(clicks[1].timestamp).toISOString().slice(0, 10);
  expect(await redis.cli(['PEXPIRETIME', `${name}:${day}:uv`])).toBe(Date.parse(day) + 91 * DAY);
});

it('uses the default names, takes addresses from the environment, and creates a missing database', async () => {
  const database = uniqueName();
  const env = { PV_UV_MYSQL: mysql.url.replace(/[^/]*$/, database), PV_UV_REDIS: redis.url, PV_UV_HBASE: hbase.quorum };
  await run([file('one.jsonl', [{ userId: 1, timestamp: Date.parse('2001-02-03') }])], { env });
  expect(
    await mysql.query(`SELECT window_label, type, value FROM ${database}.pvuv_result WHERE page = '' ORDER BY type`),
  ).toEqual([
    ['2001-02-03', 'pv', '1'],
    ['2001-02-03', 'uv', '1'],
  ]);
  expect(await redis.cli(['HMGET', 'flink_pv_uv:2001-02-03', 'pv', 'uv'])).toEqual(['1', '1']);
  expect(
    (await hbase.client.scan('database:pvuv_result')).filter((cell) => String(cell.row) === '2001-02-03'),
  ).toHaveLength(2);
});

it.concurrent.for([
  ['Redis', (port) => ['--redis', `redis://:hunter2@127.0.0.1:${port}`]],
  ['MySQL', (port) => ['--mysql', `mysql://me:hunter2@127.0.0.1:${port}/db`]],
  ['HBase', (port) => ['--hbase', `127.0.0.1:${port}`]],
  ['Kafka', (port) => ['--kafka', `127.0.0.1:${port}`, '--topic', 't']],
])('stops at start, by name, if %s cannot be reached', async ([name, flags], { expect }) => {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  const { status, stdout, stderr } = await run(flags(port));
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringMatching(new RegExp(`error: .*${name}.*${port}`))]);
  expect(stderr).not.toContain('hunter2');
});

it('starts all four servers itself with --local, and shows that the stores agree', async () => {
  const { status, stdout, stderr } = await run(['--local'], { env: process.env });
  expect([status, stdout, stderr]).toEqual([
    0,
    expect.stringContaining('All three stores agree with the job, on 3 windows'),
    expect.stringMatching(/Sent [\d,]+ clicks.*Stopped the servers/s),
  ]);
}, 300_000);
