import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { Agreement, consensus } from '../../src/dashboard/agreement.js';
import { CachedRead } from '../../src/dashboard/cached-read.js';
import { JobSource } from '../../src/dashboard/job-source.js';
import { JobWatch } from '../../src/dashboard/job-watch.js';
import { StoreSource } from '../../src/dashboard/store-source.js';
import { Windows } from '../../src/job/windows.js';
import { Results } from '../../src/report/results.js';

const day = (pv, uv = 1) => ({ window: '2024-03-01', pv, uv });

describe('agreement', () => {
  const judgeAt = (agreement, now, wanted, stored, readAt = now) =>
    agreement.judge({ expected: [wanted], stored, now, readAt, graceMs: 10 });

  it('accepts a store that is always one write behind', () => {
    const agreement = new Agreement();
    expect(judgeAt(agreement, 0, day(1), []).state).toBe('checking');
    for (let pv = 1; pv < 5; pv++) expect(judgeAt(agreement, pv * 100, day(pv + 1), [day(pv)]).state).toBe('writing');
  });

  it('reports a total that stays wrong, on the evidence of a fresh read, until it is put right', () => {
    const agreement = new Agreement();
    expect(judgeAt(agreement, 0, day(1), [day(1)]).state).toBe('ok');
    expect(judgeAt(agreement, 0, day(2), [day(1)]).state).toBe('writing');
    expect(judgeAt(agreement, 50, day(2), [day(1)], 10).state).toBe('writing');
    expect(judgeAt(agreement, 50, day(3), [day(1)], 11)).toEqual({
      state: 'differs',
      problem: 'For 2024-03-01 it has 1 PV / 1 UV, not 3 PV / 1 UV.',
    });
    expect(judgeAt(agreement, 60, day(3), [day(3)]).state).toBe('ok');
  });

  it('does not wait for a write to a closed window that was right before, nor call one in doubt up to date', () => {
    const closed = { ...day(2), final: true };
    const agreement = new Agreement();
    expect(judgeAt(agreement, 0, day(1), [day(1)]).state).toBe('ok');
    expect(judgeAt(agreement, 0, closed, [day(1)]).state).toBe('checking');
    expect(judgeAt(agreement, 1, closed, [day(2)]).state).toBe('ok');
    expect(judgeAt(agreement, 2, closed, [day(7)]).state).toBe('differs');
  });

  it('goes by the majority, and then by the highest', () => {
    expect(consensus([[day(9)], [day(2)], [day(2)]])).toEqual([day(2)]);
    expect(consensus([[day(2)], [day(9)], []])).toEqual([day(9)]);
  });
});

describe('a cached read', () => {
  beforeEach(() => vi.useFakeTimers());
  afterEach(() => vi.useRealTimers());

  it('asks once for any number of viewers, and less often of a slow store', async () => {
    const read = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 1000, 'totals')));
    const cached = new CachedRead(read);
    const viewers = Array.from({ length: 100 }, () => cached.get());
    await vi.advanceTimersByTimeAsync(5999);
    for (const reading of await Promise.all([...viewers, cached.get()])) expect(reading.value).toBe('totals');
    expect(read).toHaveBeenCalledTimes(1);
    await vi.advanceTimersByTimeAsync(1);
    void cached.get();
    expect(read).toHaveBeenCalledTimes(2);
  });

  it('stops waiting for a store that hangs, and tries it afresh later', async () => {
    const cached = new CachedRead(
      vi
        .fn()
        .mockReturnValueOnce(new Promise(() => {}))
        .mockResolvedValue('totals'),
    );
    const [glance, wait] = [cached.peek(500), cached.get()];
    await vi.advanceTimersByTimeAsync(5000);
    expect(await glance).toBeUndefined();
    expect((await wait).error).toBe('No answer for 5 s.');
    await vi.advanceTimersByTimeAsync(60_000);
    expect((await cached.get()).value).toBe('totals');
  });
});

describe("the job's list of pages", () => {
  const pages = [3, 2, 1].map((pv) => ({ page: `/${pv}`, pv, uv: 1 }));
  const storeWith = (site) =>
    new StoreSource({ name: 'Redis', windows: async () => [site], pages: async () => pages }, new Windows('1d', 'UTC'));
  const firstList = async (results, stores) => {
    const source = new JobSource({ results }, stores);
    return source.pages((await source.windows())[0]);
  };

  it('says when it is trimmed, and comes from a store that has the same window', async () => {
    const results = new Results({ pages: 0, topPages: 1, windows: 10 }, []);
    for (const [start, window] of ['2024-03-01', '2024-03-02'].entries())
      for (const counts of [...pages, { page: null, pv: 6, uv: 1 }])
        results.add({ ...counts, window, start, final: true });
    expect(await firstList(results, [storeWith(day(5))])).toEqual({ from: 'job', trimmed: true, pages: [pages[0]] });
    expect(await firstList(results, [storeWith(day(6))])).toEqual({ from: 'redis', trimmed: false, pages });
  });

  it('counts as trimmed when a resumed job has not seen every page again', async () => {
    const results = new Results({ pages: 0, topPages: 1, windows: 10 }, []);
    for (const counts of [pages[0], { page: null, pv: 6 }])
      results.add({ ...day(0), ...counts, start: 0, final: false });
    expect((await firstList(results, [])).trimmed).toBe(false);
    results.isResumed = true;
    expect((await firstList(results, [])).trimmed).toBe(true);
  });
});

it('does not show catching up as recent traffic', async () => {
  const results = new Results({ pages: 0, topPages: 1, windows: 10 }, []);
  const watch = new JobWatch({}, false);
  const job = {
    result: Promise.resolve({ status: 'finished' }),
    metrics: { total: (name) => (name === 'pendingRecords' ? waiting : 0) },
  };
  let waiting;
  watch.follow(job, results);
  for (const [pv, backlog] of [
    [10, 38_000],
    [20_000, 18_000],
    [38_010, 0],
    [38_050, 4],
  ]) {
    waiting = backlog;
    results.add({ ...day(pv), start: 0, page: null, final: false });
  }
  expect(watch.growth('2024-03-01').map(({ pv }) => pv)).toEqual([38_010, 38_050]);
});
