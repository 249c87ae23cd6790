import { describe, expect, it } from 'vitest';
import { fileTable, sessionWith } from '../files.js';

const TIMES = ['10:00', '12:00', '10:30'].map((time) => `2024-01-01 ${time}:00\n`).join('');
const HOURLY =
  "SELECT COUNT(*) FROM TUMBLE(TABLE t, DESCRIPTOR(ts), INTERVAL '1' HOUR) GROUP BY window_start, window_end";
const STRATEGY = 'scan.watermark.emit.strategy';
const INTERVAL = "SET 'pipeline.auto-watermark-interval' = '1 h';";

/** A clock that stands still, so that no period ever ends. */
const stillClock = { now: () => 0, schedule: () => () => {} };

describe('watermarks', () => {
  it.each([
    ['follow each row by default', '', {}, ['1', '1']],
    ['wait for the interval', INTERVAL, {}, ['2', '1']],
    ['wait when the table says so', '', { [STRATEGY]: 'on-periodic' }, ['2', '1']],
    ['wait when the session says so', `SET '${STRATEGY}' = 'on-periodic';`, {}, ['2', '1']],
    ['follow each row of a table that says so', INTERVAL, { [STRATEGY]: 'on-event' }, ['1', '1']],
  ])('%s', async (_, settings, options, counts) => {
    const { rows } = sessionWith({ 't.csv': TIMES }, () => ({ clock: stillClock }));
    const table = fileTable('t', 'ts TIMESTAMP(3), WATERMARK FOR ts AS ts', 't.csv', options);
    expect((await rows(settings + table + HOURLY)).flat()).toEqual(counts);
  });

  it('close a window when the period ends, although no further row comes', async () => {
    const { tables } = sessionWith({ 't.csv': TIMES });
    const options = { [STRATEGY]: 'on-periodic', 'source.monitor-interval': '1 h' };
    const result = await tables.executeScript(
      fileTable('t', 'ts TIMESTAMP(3), WATERMARK FOR ts AS ts', 't.csv', options) + HOURLY,
    );
    const changes = result.changes();
    expect((await changes.next()).value).toEqual({ kind: '+I', row: [2] });
    await changes.return();
  });
});

describe('where Flink is at fault', () => {
  it('WHERE filters the rows of sessions that all rows have made', async () => {
    const { rows } = sessionWith({ 't.csv': '2024-01-01 10:00:00,1\n2024-01-01 10:08:00,0\n2024-01-01 10:16:00,1\n' });
    const query = `SELECT COUNT(*) FROM SESSION(TABLE t, DESCRIPTOR(ts), INTERVAL '10' MINUTE)
      WHERE n > 0 GROUP BY window_start, window_end`;
    expect(await rows(fileTable('t', 'ts TIMESTAMP(3), n INT, WATERMARK FOR ts AS ts', 't.csv') + query)).toEqual([
      ['2'],
    ]);
  });

  it.each(['x', 'x, n'])('GROUP BY %s takes both zeros for one', async (keys) => {
    const { rows } = sessionWith({ 't.csv': '0.0,1\n-0.0,1\n' });
    const query = `SELECT COUNT(*), COUNT(DISTINCT x) FROM t GROUP BY ${keys}`;
    expect(await rows(fileTable('t', 'x DOUBLE, n INT', 't.csv') + query)).toEqual([['2', '1']]);
  });
});
