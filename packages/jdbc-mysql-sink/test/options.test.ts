import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readConnectionOptions } from '../src/connection/options.js';
import { JdbcLookup, JdbcSink } from '../src/index.js';

const read = (url, options) => readConnectionOptions({ url, ...options });

describe('URLs', () => {
  it.each([
    ['jdbc:mysql://db.example:3307/shop?user=u&password=p%26+q', ['db.example', 3307, 'shop', 'u', 'p&+q']],
    ['mysql://u:p@s:/#s@db.example/my%20shop', ['db.example', 3306, 'my shop', 'u', 'p@s:/#s']],
    ['jdbc:mariadb://[::1]:1', ['::1', 1, undefined, undefined, undefined]],
    ['jdbc:mysql:///shop?useUnicode=true&characterEncoding=UTF-8', ['localhost', 3306, 'shop', undefined, undefined]],
  ])('reads %s', (url, expected) => {
    const { host, port, database, user, secrets } = read(url);
    expect([host, port, database, user, secrets().password]).toEqual(expected);
  });

  it('lets options outrank the URL', () => {
    const options = { username: 'v', password: 'q', timeZone: 'GMT-3:30', sslMode: 'REQUIRED' };
    const { user, secrets, zone, sslMode } = read('mysql://u:p@h/d?serverTimezone=UTC&useSSL=false', options);
    expect([user, secrets().password, zone.name, sslMode]).toEqual(['v', 'q', '-03:30', 'REQUIRED']);
  });

  it.each([
    ['', 'PREFERRED'],
    ['useSSL=false', 'DISABLED'],
    ['useSSL=true', 'REQUIRED'],
    ['useSSL=true&verifyServerCertificate=true', 'VERIFY_CA'],
    ['ssl-mode=verify-identity&useSSL=false', 'VERIFY_IDENTITY'],
    ['ssl-ca=ca.pem', 'VERIFY_IDENTITY'],
    ['ssl=true', 'VERIFY_IDENTITY'],
  ])('takes ?%s for %s', (query, mode) => {
    expect(read(`jdbc:mysql://h/d?${query}`).sslMode).toBe(mode);
  });

  it.each([
    ['postgres://u:hunter2@h/d', /another kind/],
    ['jdbc:mysql://a,b/d?password=hunter2', /several hosts/],
    ['mysql://u:hunter2@h:99999/d', /valid port/],
    ['mysql://u:hunter2%@h/d', /starts no escape/],
    ['mysql://u:12?hunter2@h/d', /not name=value/],
    ['mysql://h/d?password=a&hunter2=b', /follows the password/],
    ['mysql://u:hunter2@h/d?serverTimezon=UTC', /Did you mean "serverTimezone"/],
    ['mysql://u:hunter2@h/d?trustCertificateKeyStoreUrl=x', /"trustCertificateKeyStoreUrl" is not supported/],
    ['mysql://u:hunter2@h/d?characterEncoding=GBK', /always utf8mb4/],
    ['mysql://u:hunter2@h/d?useSSL=maybe', /useSSL must be one of/],
    ['mysql://u:hunter2@h/d?connectionTimeZone=LOCAL', /time zone must be/],
    ['mysql://u:hunter2@h/d?serverTimezone=CST', /time zone must be/],
  ])('refuses %s, without showing the password', (url, message) => {
    expect(() => read(url)).toThrow(message);
    expect(() => read(url)).not.toThrow(/hunter2/);
  });

  it('reads any text or refuses it as a wrong option', () => {
    const piece = fc.constantFrom(...':/@?&=%[],', 'h', '80', 'user', 'timezone', 'Asia/', '+8', '__proto__', '😀');
    const property = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      try {
        return read(`mysql://${pieces.join('')}`).store.startsWith('MySQL at ');
      } catch (error) {
        return error.code === 'INVALID_CONFIGURATION';
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

describe('options', () => {
  const url = 'mysql://u:hunter2@h/d';
  const table = { url, table: 't', columns: ['id', 'v'] };

  it.each([
    [() => JdbcSink.table({ ...table, primarykey: ['id'] }), /Did you mean "primaryKey"/],
    [() => JdbcSink.table({ ...table, primaryKey: ['other'] }), /must be among the columns/],
    [() => JdbcSink.table({ ...table, isDelete: () => true }), /needs a primaryKey/],
    [() => JdbcSink.table({ ...table, columns: [] }), /one or more different column names/],
    [() => JdbcSink.table({ ...table, setup: 'CREATE TABLE t' }), /array of SQL statements/],
    [() => JdbcSink.sink('DELETE FROM t', () => {}, { url, user: 'u' }), /Did you mean "username"/],
    [() => JdbcSink.sink('DELETE FROM t', () => {}, { url }, { batchsize: 1 }), /Did you mean "batchSize"/],
    [() => JdbcSink.sink('DELETE FROM t', { url }), /takes a function/],
    [() => JdbcLookup.row({ url, table: 't', keyColumn: ['id'] }), /Did you mean "keyColumns"/],
  ])('are checked when the job is built: %$', (build, message) => {
    expect(build).toThrow(message);
  });

  it('keep the password out of a printed sink', () => {
    expect(inspect(JdbcSink.table(table), { depth: 9 })).not.toContain('hunter2');
  });
});
