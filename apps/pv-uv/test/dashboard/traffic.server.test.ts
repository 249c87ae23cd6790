import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { DAY, file, MARCH, requestLine } from '../app.js';
import { eventually, seen, shown, visit } from './browser.js';
import { append, serve, serveForAll } from './serving.js';

const LONG = `/${'long'.repeat(470)}`;
const click = (userId, page, day = 0) => ({ userId, page, timestamp: MARCH + day * DAY });
const names = async (page) => (await shown(page)).slice(1).map(([name]) => name);

describe("a server's log of four days, the last after a gap", () => {
  let served;

  beforeAll(async () => {
    const visits = (day, visitors, more) => visitors.map((i) => requestLine({ day, ip: `192.0.2.${i}`, ...more }));
    const lines = [
      ...visits(0, [1, 2, 3], { path: '/docs' }),
      ...visits(1, [2, 3, 4, 4], { path: '/docs', referrer: 'https://search.example/' }),
      ...visits(2, [1], { path: LONG }),
      ...visits(9, [5, 6], { path: '/%E5%95%86%E5%93%81' }),
      ...visits(9, [5], { path: '/jquery%20mobile' }),
      ...visits(9, [5, 5, 6], { path: '/site.css' }),
    ];
    served = await serveForAll([file('days.log', lines), '--by', 'referrer', '--serve', '0']);
    await served.untilSaid('until Ctrl-C');
  });
  afterAll(() => served?.app.kill('SIGKILL'));

  it('lists pages decoded, and static files and referrers apart', async () => {
    const page = await visit(served.url);
    await eventually(() => names(page)).toEqual(['/商品', '/jquery mobile']);
    await seen(page, '#pv-change').toBe('No views the day before');
    await seen(page, '#mix').toMatch(/Of the 14 that this run has read, 11 are pages/);
    await page.getByRole('searchbox').fill('商');
    await eventually(() => names(page)).toEqual(['/商品']);
    await page.getByRole('searchbox').fill('');
    await page.getByRole('radio', { name: 'Static files' }).check();
    await eventually(() => names(page)).toEqual(['/site.css']);
    await page.getByRole('radio', { name: 'Referrers' }).check();
    await eventually(async () => (await shown(page))[1]).toEqual(['(direct)', 6, 2]);
  });

  it('has links that stay on their day, go back, and say when they lead nowhere', async () => {
    const page = await visit(served.url);
    await page.getByRole('radio', { name: /Mar 10/ }).focus();
    await page.getByLabel('Period').selectOption('Sun, Mar 10, 2024');
    expect(page.url()).toBe(`${served.url}?window=2024-03-10`);
    await page.getByRole('radio', { name: /Mar 1,/ }).check();
    await page.getByRole('radio', { name: /Mar 2,/ }).check();
    await seen(page, '#pv-change').toBe('↑ 33.3% on the day before');
    await page.goBack();
    await seen(page, '#traffic-title').toBe('Fri, Mar 1, 2024');

    for (const [query, message] of [
      ['window=2024-03-05', /^Nothing for 2024-03-05/],
      ['source=redis', /^No such source/],
      ['from=2024-04-01&to=2024-04-02', /^Nothing for these dates/],
      ['from=soon', /^This link cannot be shown/],
    ]) {
      await page.goto(`${served.url}?${query}`);
      await seen(page, '#empty').toMatch(message);
    }
    await page.getByRole('button', { name: 'Show the latest' }).click();
    await seen(page, '#traffic-title').toBe('Sun, Mar 10, 2024');
  });

  it('adds up the views of a date range, counts its visitors once, and exports it', async () => {
    const page = await visit(served.url);
    await page.getByRole('button', { name: 'Date range' }).click();
    await page.getByLabel('From').fill('2024-03-01');
    await page.getByLabel('To', { exact: true }).fill('2024-03-02');
    await page.getByRole('button', { name: 'Show', exact: true }).click();
    await seen(page, '#uv').toBe('≈ 4');

    const shared = await visit(page.url());
    await seen(shared, '.tiles').toMatch(/Page views\s+PV\s+7\s.*≈ 4\s+An estimate, within 2.4%/s);
    await seen(shared, '#pages').toMatch(/^\/docs\s+7$/);
    const [download] = await Promise.all([shared.waitForEvent('download'), shared.getByText('Export CSV').click()]);
    expect([download.suggestedFilename(), ...readFileSync(await download.path(), 'utf8').split('\n')]).toEqual([
      'pv-uv-2024-03-01-to-2024-03-02.csv',
      ...[
        'window,page,pv,uv',
        '2024-03-01,,3,3',
        '2024-03-01,/docs,3,3',
        '2024-03-02,,4,3',
        '2024-03-02,/docs,4,3',
        '',
      ],
    ]);
  });

  it("shows one page's trend", async () => {
    const page = await visit(`${served.url}?window=2024-03-01`);
    await page.getByRole('button', { name: '/docs' }).click();
    const bars = () =>
      page.locator('#bars input').evaluateAll((inputs) => inputs.map((it) => it.ariaLabel.split(': ')[1]));
    await eventually(bars).toEqual([
      '3 views, 3 visitors',
      '4 views, 3 visitors',
      ...Array(2).fill('0 views, 0 visitors'),
    ]);
    await page.getByRole('button', { name: 'Whole site' }).click();
    await eventually(async () => (await bars())[3]).toBe('6 views, 2 visitors');
  });

  it('fits a phone, whatever the length of a page or a search', async () => {
    const query = new URLSearchParams({ window: '2024-03-03', page: LONG });
    const page = await visit(`${served.url}?${query}`, { viewport: { width: 340, height: 700 } });
    await eventually(() => names(page)).toEqual([LONG]);
    expect((await page.locator('#pages tr').boundingBox()).height).toBeLessThan(80);
    await page.getByRole('searchbox').fill('x'.repeat(200));
    await seen(page, '#matches').toMatch(/^No page matches/);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  });
});

it('names weeks, steps through bars that do not fit, and keeps the focus after the last "Show more"', async () => {
  const weeks = Array.from({ length: 40 }, (_, week) => click(1, '/', 7 * week));
  const pages = Array.from({ length: 12 }, (_, i) => click(1, `/p${10 + i}`, 7 * 39));
  const { url } = await serve([file('weeks.jsonl', [...weeks, ...pages]), '--window', 'week', '--serve', '0']);
  const page = await visit(url, { viewport: { width: 340, height: 700 } });
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  await page.getByRole('button', { name: 'Show more' }).press('Enter');
  await eventually(focused).toBe('/p19');
  await page.locator('#bars :checked').press('Home');
  await page.keyboard.press('ArrowLeft');
  await seen(page, '#traffic-title').toMatch(/^Week of Feb 26\s–\sMar 3, 2024$/);
  expect(await focused()).toMatch(/^Week of Feb 26/);
});

it('shows the same history after a kill, with no store and no new traffic', async () => {
  const log = file('kept.jsonl', [click(1, '/a'), click(2, '/a'), click(2, '/b', 1), click(3, '/c', 2.5)]);
  const args = [log, '--follow', '--every', '100ms', '--checkpoint-dir', 'kept', '--checkpoint-interval', '100ms'];
  const first = await serve([...args, '--serve', '0']);
  const everything = async ({ get }) => {
    const { windows, pv, uv, pages } = await get('/api/range');
    return { windows, pv, uv, pages };
  };
  await eventually(() => everything(first)).toMatchObject({
    windows: [true, true, false].map((final) => ({ final })),
    uv: 3,
  });
  const before = await everything(first);
  const checkpoint = async () => (await first.get('/api/status')).job.checkpoints.last?.id ?? 0;
  await eventually(checkpoint).toBeGreaterThan((await checkpoint()) + 1);
  await first.app.kill('SIGKILL');

  const second = await serve([...args, '--serve', '0']);
  const page = await visit(`${second.url}?window=2024-03-01`);
  await eventually(() => shown(page)).toEqual([
    [null, 2, 2],
    ['/a', 2, 2],
  ]);
  await eventually(() => everything(second)).toEqual(before);
  expect((await second.get('/api/status')).job.records).toBe(0);
});

it('says that the job has failed, and why, also once the server has gone', async () => {
  const log = file('failing.jsonl', [click(1, '/')]);
  const { app, url, ask } = await serve([log, '--follow', '--strict', '--serve', '0']);
  const page = await visit(url);
  await seen(page, '#connection').toBe('Live');
  append(log, ['{broken']);
  await seen(page, '#problem').toMatch(/The job has failed.*failing.jsonl:2/s);
  expect((await ask('/health')).status).toBe(503);
  expect((await app.kill('SIGINT')).status).toBe(1);
  await page.locator('main.stale').waitFor();
  await seen(page, '#connection').toBe('Failed');
});
