import { describe, expect, it } from 'vitest';
import { progressLine } from '../src/report/progress.js';
import { DAY, file, jsonLines, MARCH, run } from './app.js';

const views = (pages, timestamp = MARCH) => pages.map((page, userId) => ({ userId: userId % 2, timestamp, page }));

it('counts three days of generated traffic when it is given no input', async () => {
  const { status, stdout, stderr } = await run([]);
  expect([status, stdout.match(/^\d{4}-\d\d-\d\d +[\d,]+ +[\d,]+ +█+/gm).length]).toEqual([0, 3]);
  expect(stderr).toContain('generated traffic');
});

it('draws a table, a chart and the top pages, and lets no page drive the terminal', async () => {
  const input = jsonLines([...views(['/a', '/a']), ...views(['/b', '\u001b[2J', '/b', '/c'], MARCH + DAY)]);
  expect((await run(['-', '--top', '2'], { input })).stdout.split('\n')).toEqual([
    '',
    'Window      PV  UV',
    `2024-03-01   2   2  ${'█'.repeat(12)}`,
    `2024-03-02   4   2  ${'█'.repeat(24)}`,
    '',
    'Top pages of 2024-03-02',
    'PV  UV  Page',
    ' 2   1  /b',
    ' 1   1  \\u001b[2J',
    '',
  ]);
});

it('writes CSV in which no page is a formula', async () => {
  const input = jsonLines(views(['=1+1', '@SUM(A1)', '-2', 'a,"b"', '/c;=d']));
  expect((await run(['-', '--csv'], { input })).stdout.split('\n')).toEqual([
    'window,page,pv,uv',
    ...[',5,2', "'-2,1,1", '"/c;=d",1,1', "'=1+1,1,1", "'@SUM(A1),1,1", '"a,""b""",1,1'].map(
      (rest) => `2024-03-01,${rest}`,
    ),
    '',
  ]);
});

it('shows how far a long file has come', () => {
  expect(progressLine(250, 1000, 1_200_000, 2000)).toBe(
    `${'█'.repeat(6)}${'░'.repeat(18)} 25%  1,200,000 records, 6 s to go`,
  );
});

describe.concurrent('the command line', () => {
  const clicks = file('clicks.jsonl', views(['/']));

  it('has examples in its help, and no password from the environment', async ({ expect }) => {
    const { status, stdout } = await run(['--help'], { env: { PV_UV_MYSQL: 'mysql://me:hunter2@127.0.0.1/db' } });
    expect([status, stdout.includes('Examples:'), stdout.includes('PV_UV_MYSQL'), stdout.includes('hunter2')]).toEqual([
      0,
      true,
      true,
      false,
    ]);
  });

  it.for([
    [['--redsi=redis://:hunter2@127.0.0.1'], 2, /unknown option '--redsi=redis:\/\/:\*\*\*@/],
    [['--window', '0s'], 2, /--window must be at least 1 ms/],
    [['--zone', 'Mars/Olympus'], 2, /not a time zone/],
    [['--where', 'action'], 2, /FIELD=VALUE/],
    [['--kafka', '127.0.0.1:9'], 2, /Name it with --topic/],
    [[clicks, '--rejects', `./${clicks}`], 2, /would overwrite the input/],
    [['missing.log'], 1, /missing\.log/],
  ])('refuses %j', async ([args, expected, message], { expect }) => {
    const { status, stdout, stderr } = await run(args);
    expect([status, stdout, stderr]).toEqual([expected, '', expect.stringMatching(message)]);
    expect(stderr).not.toMatch(/\n\s+at /);
  });
});
