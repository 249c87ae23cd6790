import { expect, it } from 'vitest';
import { DAY, file, MARCH } from '../app.js';
import { eventually, seen, shown, visit } from './browser.js';
import { append, HOSTILE, serve } from './serving.js';

const click = (userId, page, day = 0) => ({ userId, page, timestamp: MARCH + day * DAY });

it('goes from empty to live to disconnected, and back', async () => {
  const args = [file('live.jsonl', ''), '--follow', '--every', '100ms', '--serve'];
  const { app, url, port } = await serve([...args, '0']);
  const page = await visit(url);
  await seen(page, '#empty').toMatch(/No views yet\s+The job is waiting for its first record/);

  append('live.jsonl', [click(1, '/'), click(1, '/')]);
  await eventually(() => shown(page)).toEqual([
    [null, 2, 1],
    ['/', 2, 1],
  ]);
  append('live.jsonl', [click(2, HOSTILE), '{broken']);
  await eventually(() => shown(page)).toEqual([
    [null, 3, 2],
    ['/', 2, 1],
    [HOSTILE, 1, 1],
  ]);
  expect(await page.locator('main img').count()).toBe(0);
  await seen(page, '#pv-change').toMatch(/^\+1 in the last/);
  await seen(page, '#facts').toMatch(/Rejected records\s+1/);
  await seen(page, '#connection').toBe('Live');

  await app.kill('SIGKILL');
  await seen(page, '#connection').toBe('Disconnected');
  await seen(page, '#problem').toMatch(/does not answer. These numbers are from/);
  expect((await shown(page))[0]).toEqual([null, 3, 2]);

  append('live.jsonl', [click(3, '/', 1)]);
  await serve([...args, port]);
  await eventually(() => shown(page)).toEqual([
    [null, 1, 1],
    ['/', 1, 1],
  ]);
  expect(await page.locator('#problem').isVisible()).toBe(false);
});

it('works by keyboard alone, on a phone in the dark, behind a token', async () => {
  const token = 'correct-horse-battery-staple';
  const long = `/${'long'.repeat(100)}`;
  const clicks = [
    click(1, long),
    ...[1, 1, 1].map((user) => click(user, '/docs', 1)),
    ...[1, 2].map((user) => click(user, '/Blog', 1)),
    ...Array.from({ length: 12 }, (_, i) => click(i, `/p${i}`, 2)),
  ];
  const { url } = await serve([file('days.jsonl', clicks), '--serve', '0', '--token', token]);
  const page = await visit(url, { viewport: { width: 340, height: 700 }, colorScheme: 'dark' });
  const { keyboard } = page;
  const names = async () => (await shown(page)).slice(1).map(([name]) => name);
  const tabTo = async (role, name, key = 'Tab') => {
    const target = page.getByRole(role, { name, exact: true });
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(16);
      await keyboard.press(key);
    }
  };

  await page.locator('#token:focus').waitFor();
  await keyboard.insertText('wrong');
  await keyboard.press('Enter');
  await seen(page, '#refused').toBe('That token was not accepted.');
  await keyboard.press('ControlOrMeta+A');
  await keyboard.insertText(token);
  await keyboard.press('Enter');
  await eventually(names).toHaveLength(10);

  await tabTo('button', 'Show more');
  await keyboard.press('Enter');
  await eventually(names).toHaveLength(12);

  await tabTo('radio', 'Sun, Mar 3, 2024: 12 views, 12 visitors', 'Shift+Tab');
  await keyboard.press('ArrowLeft');
  await eventually(names).toEqual(['/docs', '/Blog']);
  await tabTo('button', 'Visitors');
  await keyboard.press('Space');
  await eventually(names).toEqual(['/Blog', '/docs']);

  await keyboard.press('/');
  await keyboard.type('bl');
  await eventually(names).toEqual(['/Blog']);
  await page.reload();
  await eventually(() => shown(page)).toEqual([
    [null, 5, 2],
    ['/Blog', 2, 2],
  ]);

  await tabTo('button', 'Previous day');
  await keyboard.press('Enter');
  await seen(page, '#matches').toBe('No page matches “bl”.');
  await keyboard.press('/');
  for (const key of ['ControlOrMeta+A', 'Backspace']) await keyboard.press(key);
  await eventually(names).toEqual([long]);
  const look = await page.evaluate(() => [
    document.documentElement.scrollWidth,
    getComputedStyle(document.body).backgroundColor,
  ]);
  expect(look).toEqual([340, 'rgb(13, 16, 21)']);

  await tabTo('combobox', 'Period', 'Shift+Tab');
  await keyboard.press('ArrowUp');
  await eventually(names).toEqual(['/Blog', '/docs']);
});
