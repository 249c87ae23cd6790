import { describe, it } from 'vitest';
import { file, jsonLines, MARCH, requestLine, run } from './app.js';

const IPHONE =
  'Mozilla/5.0 (iPhone; CPU iPhone OS 17_4 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.4 Mobile/15E148 Safari/604.1';
const CRAWLER = 'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)';

const log = file('mixed.log', [
  requestLine({ path: '/caf%c3%a9', referrer: 'https://www.Search.example/?q=1' }),
  requestLine({ path: '/café', status: 304, agent: IPHONE, referrer: 'https://search.example:443/' }),
  requestLine({ path: '/api', ip: '192.0.2.2', agent: 'okhttp/4.12.0', method: 'POST' }),
  ...['/a.CSS?v=2', '/a.CSS', '/logo.png'].map((path) => requestLine({ path })),
  ...[404, 500].map((status) => requestLine({ path: '/gone', status })),
  requestLine({ path: '/old', status: 301 }),
  requestLine({ ip: '192.0.2.3', agent: CRAWLER }),
  requestLine({ method: 'HEAD' }),
]);
const KINDS = '3 static files, 2 errors, 1 redirect, 1 request by bots and 1 other request';

describe.concurrent('pages and people', () => {
  it('are told from the rest by default, and listed apart from static files', async ({ expect }) => {
    const { stdout, stderr } = await run([log, '--top', '2']);
    expect(stderr).toMatch(new RegExp(`3 of the 11 are pages that people got; the rest are ${KINDS}.*--count pages`));
    expect(stdout).toMatch(
      /Top pages.*\n.*\n 2 +2 +\/\n 2 +1 +\/café\n\nTop static files.*\n.*\n 2 +1 +\/a.CSS\n 1 +1 +\/logo.png\n$/,
    );
  });

  it('are all that --count pages counts, under their keys', async ({ expect }) => {
    const { stdout, stderr } = await run([log, '--count', 'pages', '--csv']);
    expect(stdout).toBe('window,page,pv,uv\n2024-03-01,,3,2\n2024-03-01,/caf%C3%A9,2,1\n2024-03-01,/api,1,1\n');
    expect(stderr).toContain(`Counted 3 page views. Left out ${KINDS}`);
  });

  it('cannot be told from bots without a user agent, and the run says so', async ({ expect }) => {
    const { stderr } = await run(['-', '--count', 'pages'], { input: requestLine().replace(/ "-" .*/, '') });
    expect(stderr).toContain('no field to tell bots by');
  });

  it('may be told apart by address and user agent together', async ({ expect }) => {
    const { rows } = await run([log, '--count', 'pages', '--visitor', 'ip,userAgent', '--json']);
    expect(rows[0]).toMatchObject({ pv: 3, uv: 3 });
  });
});

describe.concurrent('--where', () => {
  const shared = file('shared.log', [
    `A.example:443 ${requestLine({ path: '/blog/1' })}`,
    `a.example:80 ${requestLine({ path: '/docs', status: 404, day: 1 })}`,
    `b.example:443 ${requestLine({ path: '/a=~b', status: 301, day: 2 })}`,
    `b.example:443 ${requestLine({ path: '/blog/2', status: '-', day: 3 })}`,
  ]);

  it.for([
    [['site=a.example'], '/blog/1 /docs'],
    [['site!=a.example', 'status!=301'], '/blog/2'],
    [['path~^/blog/', 'path~docs'], '/blog/1 /docs /blog/2'],
    [['path!~^/blog/'], '/docs /a=~b'],
    [['path=/a=~b'], '/a=~b'],
    [['status>200', 'status<=301'], '/a=~b'],
    [['time>=2024-03-02', 'time<2024-03-04'], '/docs /a=~b'],
  ])('%j', async ([conditions, pages], { expect }) => {
    const { rows } = await run([shared, '--json', ...conditions.flatMap((it) => ['--where', it])]);
    expect(rows.flatMap(({ page }) => page ?? []).join(' ')).toBe(pages);
  });

  it('warns of the first value that is no number, and counts them all', async ({ expect }) => {
    const { stderr } = await run([shared, '--where', 'status<400']);
    expect(stderr).toMatch(/not a number in some records.*Left out 1 record in which --where found no number/s);
  });

  it.for([
    [['--where', 'path~('], /not a regular expression/],
    [['--where', 'status>high'], /must be a number/],
    [['--where', 'time>soon'], /must be a time/],
    [['--trust-proxy', 'cdn'], /--trust-proxy takes addresses/],
    [['--log-format', 'ngnix'], /Did you mean nginx/],
  ])('refuses %j before it reads', async ([flags, message], { expect }) => {
    const { status, stderr } = await run([shared, ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

describe.concurrent('--by', () => {
  it.for(['1', '2'])('counts views and visitors by each value, on %s threads', async (threads, { expect }) => {
    const flags = ['--by', 'referrer,browser', '--by', 'os,device,status', '--parallelism', threads];
    const { rows } = await run([log, '--count', 'pages', '--json', ...flags]);
    expect(rows.flatMap(({ by, value, pv, uv }) => (by ? `${by} ${value} ${pv} ${uv}` : []))).toEqual([
      ...['referrer search.example 2 1', 'referrer (direct) 1 1'],
      ...['browser (unknown) 1 1', 'browser Firefox 1 1', 'browser Safari 1 1'],
      ...['system (unknown) 1 1', 'system Linux 1 1', 'system iOS 1 1'],
      ...['device (unknown) 1 1', 'device desktop 1 1', 'device mobile 1 1'],
      ...['status 200 2 2', 'status 304 1 1'],
    ]);
  });

  it('takes any field, and shows it in the table and in CSV', async ({ expect }) => {
    const input = jsonLines(
      ['=a', '=a', undefined].map((plan, userId) => ({ userId, timestamp: MARCH, page: '/', account: { plan } })),
    );
    const count = async (...flags) => (await run(['-', '--by', 'account.plan', ...flags], { input })).stdout;
    expect(await count()).toMatch(/Top account.plan values.*\n.*\n 2 +2 +=a\n 1 +1 +\(none\)\n$/);
    expect((await count('--csv')).split('\n')).toEqual([
      'window,page,pv,uv,by,value',
      ...[',3,3,,', '/,3,3,,', ",2,2,account.plan,'=a", ',1,1,account.plan,(none)'].map((rest) => `2024-03-01,${rest}`),
      '',
    ]);
  });

  it('has a limit of its own, which leaves the pages alone', async ({ expect }) => {
    const input = jsonLines(['a', 'b', 'c'].map((tag) => ({ userId: 1, timestamp: MARCH, page: '/', tag })));
    const { stderr } = await run(['-', '--by', 'tag', '--max-pages', '2'], { input });
    expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringContaining('over 2 values for --by, so 1 view')]);
  });
});
