// Each folder in fixtures/logs has a made-up log of one kind, and its right totals in case.json.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';
import { file, jsonLines, MARCH, requestLine, run } from './app.js';

const CASES = fileURLToPath(new URL('fixtures/logs', import.meta.url));
const REFUSED = { 'matomo-visits': /one row for each visit.*--time lastActionTimestamp/ };
const WARNED = { 'copy-twice': /access.log.1.gz is a copy/, 'with-error-log': /Passed over .*error.log/ };

describe.concurrent('a log of each kind', () => {
  it.for(readdirSync(CASES))('%s gives its totals with no flags', async (name, { expect }) => {
    const { args, expect: totals, expectPages } = JSON.parse(readFileSync(join(CASES, name, 'case.json'), 'utf8'));
    const { status, rows, stderr } = await run([join(CASES, name, args[0]), ...args.slice(1)]);
    if (REFUSED[name]) return expect([status, stderr]).toEqual([1, expect.stringMatching(REFUSED[name])]);
    const found = { totals: {}, pages: {} };
    for (const { window, page, pv, uv } of rows) {
      if (page === null) found.totals[window] = [pv, uv];
      else found.pages[window] = { ...found.pages[window], [decodeURI(page)]: [pv, uv] };
    }
    expect(found, stderr).toEqual({ totals, pages: expectPages ?? found.pages });
    expect(stderr.match(/^warning.*/gm) ?? []).toEqual(WARNED[name] ? [expect.stringMatching(WARNED[name])] : []);
  });
});

describe.concurrent('a result that looks wrong', () => {
  const twelve = (make) => Array.from({ length: 12 }, (_, i) => make(i));
  const event = (more) => ({ timestamp: MARCH, ...more });

  it.for([
    [
      'one visitor behind a proxy',
      twelve((i) => `${requestLine({ ip: '203.0.113.1' })} "192.0.2.${i % 3}"`),
      /only one visitor.*behind a proxy.*--trust-proxy/,
      ['--trust-proxy', '203.0.113.0/24'],
    ],
    [
      'no visitors',
      twelve((i) => event({ wer: i % 3, page: '/' })),
      /It has: timestamp, wer, page.*no visitors.*--visitor/s,
      ['--visitor', 'wer'],
    ],
    [
      'as many visitors as views',
      twelve((i) => event({ uid: `request-${i}`, wer: i % 3, page: '/' })),
      /as many visitors as views.*--visitor/,
      ['--visitor', 'wer'],
    ],
    ['no pages', twelve((i) => event({ uid: i % 3, was: 'home' })), /no pages.*--page/, ['--page', 'was']],
  ])('gets a warning with a flag that works: %s', async ([, lines, warning, flags], { expect }) => {
    const count = (...more) => run(['-', '--json', ...more], { input: jsonLines(lines) });
    expect((await count()).stderr).toMatch(warning);
    const { rows, stderr } = await count(...flags);
    expect([rows.map(({ pv, uv }) => [pv, uv]), stderr]).toEqual([
      Array(2).fill([12, 3]),
      expect.not.stringContaining('warning'),
    ]);
  });

  it('names the condition that leaves out the other events of an export', async ({ expect }) => {
    expect((await run([join(CASES, 'ga4/events.json')])).stderr).toContain('add --where event_name=page_view');
  });

  it('is refused if the format is unknown, until --log-format names it', async ({ expect }) => {
    const name = file('odd.log', '1709251200 192.0.2.1 /a 200\n');
    const refused = await run([name]);
    expect([refused.status, refused.stderr]).toEqual([
      1,
      expect.stringMatching(/line is: 1709251200 192.0.2.1 \/a 200\n.*--log-format/),
    ]);
    const { rows } = await run([name, '--json', '--log-format', '$msec $remote_addr $uri $status']);
    expect(rows[1]).toEqual({ window: '2024-03-01', page: '/a', pv: 1, uv: 1 });
  });

  it("passes over a container's other lines, and fails if it has nothing else", async ({ expect }) => {
    const wrapped = (lines) => lines.map((line) => `web-1  | ${line}\n`).join('');
    const noise = ['starting', 'listening', 'ready'];
    const some = await run(['-', '--json', '--strict'], { input: wrapped([...noise, requestLine()]) });
    expect([some.status, some.rows[0].pv]).toEqual([0, 1]);
    expect(some.stderr).toMatch(/not requests, such as stdin:1.*Passed over 3 lines/s);
    const none = await run(['-'], { input: wrapped(noise) });
    expect([none.status, none.stderr]).toEqual([
      1,
      expect.stringMatching(/No line is a request.*starting.*--log-format/s),
    ]);
  });
});
