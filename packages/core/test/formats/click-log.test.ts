import { describe, expect, it } from 'vitest';
import { bareAddress } from '../../src/formats/clicks/addresses.js';
import { clickLog } from '../../src/formats/clicks/click-log.js';
import { normalisePage } from '../../src/formats/clicks/page-key.js';
import { COMBINED, TIME } from './log-samples.js';
import { decodeWith, parse } from './support.js';

const rows = (make) => Array.from({ length: 6 }, (_, i) => ({ time: TIME, ...make(i) }));
const asJson = (records) => records.map((record) => JSON.stringify(record)).join('\n');
const asCsv = (records) => [Object.keys(records[0]), ...records.map(Object.values)].map((row) => row.join()).join('\n');
const ip = (i) => `192.0.2.${i % 3}`;

describe.each([
  ['JSON', asJson],
  ['CSV', asCsv],
])('in %s, the field that is picked', (_, write) => {
  it.each([
    ['is the user, not the address', (i) => ({ user_id: i % 2, ip: ip(i) }), { visitor: 'user_id' }],
    [
      'is the user, even if some views have none',
      (i) => ({ user_id: i < 2 ? i : '', ip: ip(i) }),
      { visitor: 'user_id' },
    ],
    ['is not empty', (i) => ({ user_id: '', session_id: i }), { visitor: 'session_id' }],
    ['is not a dash', (i) => ({ user: '-', ip: ip(i) }), { visitor: 'ip' }],
    ['is not a placeholder', (i) => ({ user: 'anonymous', device_id: i % 2 }), { visitor: 'device_id' }],
    ['is not constant', (i) => ({ uid: 'web1', ip: ip(i) }), { visitor: 'ip' }],
    ['is constant if nothing is better', () => ({ uid: 'ann', ip: ip(0) }), { visitor: 'uid' }],
    [
      'covers those who are not signed in',
      (i) => ({ user_id: i < 2 ? i : '', anonymous_id: i }),
      { visitor: 'anonymous_id' },
    ],
    [
      "is a server's client, not its few users",
      (i) => ({ user: i ? '' : 'ann', ip: ip(i), status: 200 }),
      { visitor: 'ip' },
    ],
    [
      'holds addresses, whatever its name',
      (i) => ({ host: `s${i}.example`, upstream: ip(i), wer: ip(i) }),
      { visitor: 'wer' },
    ],
    ['is the host if that is all there is', (i) => ({ host: `pc${i}.example` }), { visitor: 'host' }],
    [
      "is not the log's own path",
      (i) => ({ path: '/var/log/a.log', referer: `/r${i}`, target: `/${i}` }),
      { page: 'target' },
    ],
    ['is the page that varies', (i) => ({ path: '/collect', url: `/${i}` }), { page: 'url' }],
    ['is a time, not a duration', (i) => ({ time: i / 10, date: '2024-03-14T09:30:05Z' }), { time: 'date' }],
    [
      'holds times, whatever its name',
      () => ({ time: '', id: 1710408605, wann: '14.03.2024 09:30' }),
      { time: 'wann' },
    ],
    ['is a date with its time of day', () => ({ time: '9:30:05 AM', date: '14/03/2024' }), { time: 'date + time' }],
  ])('%s', (_, make, fields) => {
    expect(parse(clickLog(), write(rows(make)))).toMatchObject({ fields, records: { length: 6 }, rejected: [] });
  });

  it('is the same in a later file, in which it happens to be constant', () => {
    const format = clickLog();
    parse(format, write(rows((i) => ({ uid: `u${i}`, ip: ip(i) }))));
    expect(parse(format, write(rows((i) => ({ uid: 'u1', ip: ip(i) })))).fields.visitor).toBe('uid');
  });

  it('is not given up for one empty value in a file that is still being written', () => {
    const sample = Buffer.from(`${write([{ time: TIME, user_id: '', ip: ip(1) }])}\n`);
    expect(clickLog().openFile(sample, true).fields.visitor).toBe('user_id');
  });
});

it('reads the fields that the first JSON records lack', () => {
  const early = { time: TIME, uid: 'a', page: '/' };
  const output = { records: [], line: 0, insideArray: false };
  const later = Buffer.from(asJson([{ time: TIME, visitor_id: 'b', page: '/', referer: 'x' }]));
  clickLog({ details: ['referrer'] })
    .openFile(Buffer.from(asJson([early])))
    .parse(later, true, output);
  expect(output.records).toEqual([{ visitor: 'b', page: '/', time: TIME, referrer: 'x' }]);
});

it.each([
  ['with a header', 'IP,Time,URL,Staus\n192.0.2.1,[14/Mar/2024:09:30:05,GET /a?b HTTP/1.1,200'],
  ['with no header', '192.0.2.1;-;-;[14/Mar/2024:10:30:05;+0100];GET /a HTTP/1.1;200;5\n'],
  ['word by word', 'a,b,c,d,e,f,g\n192.0.2.1,[14/Mar/2024:10:30:05,+0100],GET,/a,HTTP/1.1,200'],
  ['one line to a cell', `"${COMBINED.replaceAll('"', '""')}",,\n`],
])('reads a log that was split into a spreadsheet, %s', (_, content) => {
  const view = { visitor: '192.0.2.1', page: '/a', time: TIME, status: '200' };
  expect(parse(clickLog(), content)).toMatchObject({ records: [view], rejected: [] });
});

describe('the client', () => {
  const visitorOf = (peer, forwarded, options?) =>
    parse(clickLog(options), `${COMBINED.replace('192.0.2.1', peer)} "${forwarded}"`).records[0].visitor;

  it.each([
    ['2001:DB8:0:0::01', '2001:db8::1'],
    ['[2001:db8::1]:443', '2001:db8::1'],
    ['2001:db8::1:50123', '2001:db8::1'],
    ['fe80::1%eth0', 'fe80::1'],
    ['::ffff:c000:201', '192.0.2.1'],
    ['user:42', 'user:42'],
  ])('%s is %s', (text, bare) => expect(bareAddress(text)).toBe(bare));

  it('is forwarded only by a trusted proxy', () => {
    expect(visitorOf('203.0.113.1', '192.0.2.1')).toBe('203.0.113.1');
    expect(visitorOf('203.0.113.1', '192.0.2.1', { trustProxy: ['203.0.113.0/24'] })).toBe('192.0.2.1');
    expect(visitorOf('fd00::1', 'for=192.0.2.1;proto=https')).toBe('192.0.2.1');
    expect(visitorOf('10.0.0.1', '192.0.2.1', { trustProxy: ['none'] })).toBe('10.0.0.1');
    expect(visitorOf('10.0.0.1', 'not an address')).toBe('10.0.0.1');
    expect(() => clickLog({ trustProxy: ['10.0.0.0/33'] })).toThrow("but got '10.0.0.0/33'");
  });

  it('is found in a field that the owner appended, but not in an upstream', () => {
    const line = (i) => `${COMBINED.replace('192.0.2.1', '10.0.0.1')} 10.0.1.${i}:80 rt=0.1 xff="${ip(i)}, 10.0.0.2"`;
    const { records } = parse(clickLog(), [0, 1].map(line).join('\n'));
    expect(records.map(({ visitor }) => visitor)).toEqual([0, 1].map(ip));
  });

  it('is said to be a proxy if most requests are forwarded by one that is not trusted', () => {
    const log = Buffer.from([1, 2].map((i) => `${COMBINED} "198.51.100.${i}"\n`).join(''));
    expect(clickLog().openFile(log).notes).toEqual([expect.stringMatching(/such as 192.0.2.1.*"trustProxy"/)]);
  });

  it('may be joined with other fields', () => {
    expect(visitorOf('10.0.0.1', '192.0.2.1:80', { visitor: ['ip', 'status'] })).toBe('192.0.2.1\t200');
  });
});

it.each([
  ['/caf%c3%a9', '/caf%C3%A9'],
  ['/café', '/caf%C3%A9'],
  ['/caf\\xC3\\xA9', '/caf%C3%A9'],
  ['/%7Eann/%41', '/~ann/A'],
  ['/a b|100%', '/a%20b%7C100%25'],
  ['/a/./b/../c/%2e%2e', '/a/'],
  ['/../a', '/a'],
  ['/a%2fb//C/.d;x=1', '/a%2Fb//C/.d;x=1'],
  ['/é?é', '/%C3%A9?é'],
  ['HTTPS://Site.example:443', 'https://site.example/'],
  ['Home page', 'Home page'],
])('the page %s has the key %s', (page, key) => {
  expect([normalisePage(page), normalisePage(key)]).toEqual([key, key]);
});

it('gives the same keys from the scanner as from the general parser', () => {
  const pages = ['/caf%c3%a9?x', '/café', '/caf%C3%A9'];
  const records = Array.from({ length: 6000 }, (_, i) => ({ userId: i, time: TIME, page: pages[i % 3] }));
  expect(new Set(parse(clickLog(), asJson(records)).records.map(({ page }) => page))).toEqual(new Set(['/caf%C3%A9']));
});

it('does not credit an anonymous message to its address, whatever came before it', () => {
  const decoder = clickLog().createDecoder();
  const event = { time: TIME, page: '/', ip: ip(1), message: 'hello' };
  const visitors = [event, { ...event, userId: 7 }, event, { ...event, anonymousId: 'a', userId: null }].map(
    (message) => decodeWith(decoder, JSON.stringify(message)).visitor,
  );
  expect(visitors).toEqual([undefined, '7', undefined, 'a']);
});

it.each([
  ['an unknown format', '1710408605 192.0.2.1 /a 200', /first line is: 1710408605 192.0.2.1 \/a 200\n.*"logFormat"/],
  ['an error log', '[Thu Mar 14 09:30:05.1 2024] [core:error] [pid 7] AH00126', /It is an error log/],
  ['a log of visits', 'idVisit,url (actionDetails 0),serverDate\n1,/,2024-03-14', /one row for each visit/],
  ['two ids that differ', 'user_id,visitor_id,time\n1,2,2024-03-14', /Both 'user_id'.*'visitor_id'/],
])('refuses %s', (_, content, message) => {
  expect(() => parse(clickLog(), content)).toThrow(message);
});
