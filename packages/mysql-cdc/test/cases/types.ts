import { expect, it } from 'vitest';
import { openSource } from '../support.js';

const bytes = (hex) => Buffer.from(hex, 'hex');
const same = (...texts) => texts.map((text) => [`'${text}'`, text]);
const integers = (...values) => values.map((value) => [`${value}`, value]);
const LABELS = Array.from({ length: 64 }, (_, i) => `m${i}`);

/** For each type, pairs of a literal and the value that it must be read as. */
const TYPES = {
  YEAR: integers(0, 1901, 2155),
  TINYINT: integers(-128, 127),
  'TINYINT UNSIGNED': integers(255),
  SMALLINT: integers(-32768),
  POINT: [["ST_GeomFromText('POINT(1 2)')", bytes('000000000101000000000000000000f03f0000000000000040')]],
  'MEDIUMINT UNSIGNED': integers(16777215),
  MEDIUMINT: integers(-8388608),
  'INT(12) UNSIGNED ZEROFILL': integers(4294967295, 7),
  BIGINT: integers(-(2n ** 63n), 2 ** 53 - 1, 2n ** 53n, 1 - 2 ** 53, -(2n ** 53n), -1),
  'BIGINT UNSIGNED': integers(2n ** 64n - 1n),
  'BIT(1)': integers(0, 1),
  'BIT(9)': integers(257),
  'BIT(64)': integers(2n ** 64n - 1n, 5),
  FLOAT: [
    ['1.1', Math.fround(1.1)],
    ['16777216', 16777216],
  ],
  'FLOAT(7, 2)': [['0.7', Math.fround(0.7)]],
  DOUBLE: integers(0.1, -1.7976931348623157e308, 1 / 3),
  'DECIMAL(65, 30)': same(`-${'9'.repeat(35)}.${'1'.repeat(30)}`, `1000000001.${'0'.repeat(29)}1`),
  'DECIMAL(4, 4)': same('0.0000', '-0.0001'),
  'DECIMAL(9, 0) ZEROFILL': same('12', '0'),
  DATE: same('0000-00-00', '9999-12-31', '2024-02-00'),
  TIME: same('-838:59:59', '00:00:00'),
  'TIME(1)': same('-00:00:00.1', '100:02:03.9'),
  'TIME(4)': same('-01:00:00.0001'),
  'TIME(6)': same('-12:34:56.000001', '-00:00:01.000000'),
  DATETIME: same('0000-00-00 00:00:00', '9999-12-31 23:59:59'),
  'DATETIME(3)': same('1000-01-01 00:00:00.010'),
  'DATETIME(6)': same('2024-02-29 12:00:00.000001'),
  'TIMESTAMP(5) NULL': [
    ["'2038-01-19 03:14:07.99999'", '2038-01-19T03:14:07.99999Z'],
    ['0', '0000-00-00T00:00:00.00000Z'],
  ],
  'CHAR(100)': [
    ["'a😀 '", 'a😀'],
    ["''", ''],
  ],
  'VARCHAR(10)': same('trailing ', '页'),
  'VARCHAR(300) CHARACTER SET latin1': same('€é™'),
  'VARCHAR(9) CHARACTER SET gbk': same('页面'),
  'VARCHAR(9) CHARACTER SET utf16': same('😀é'),
  'TEXT CHARACTER SET cp1251': same('Мир'),
  'BINARY(4)': [["X'0100'", bytes('01000000')]],
  'VARBINARY(4)': [["X'ff00'", bytes('ff00')]],
  LONGBLOB: [
    ["X''", bytes('')],
    ["X'00ff'", bytes('00ff')],
  ],
  "ENUM('a,b', 'it''s', '页')": [
    ['1', 'a,b'],
    ['2', "it's"],
    ['3', '页'],
  ],
  "ENUM('é', 'b') CHARACTER SET latin1": same('é'),
  [`SET(${LABELS.map((label) => `'${label}'`)})`]: same('', 'm0,m9,m63'),
};

const DOCUMENTS = [
  `'{"b": [1, -70000, 4294967295, 9223372036854775807, 18446744073709551615], "a": {"é\\\\n": null, "t": true}}'`,
  `'[1.0, -0.0, 1e14, 1e15, 1.5e300, 1e-7, 1e-15, 1e-16, 123456789012345680.0, 0.1, 1234567890123456.5, "\\\\u0001"]'`,
  "JSON_ARRAY(1.50, CAST('2024-01-02' AS DATE), CAST('-01:02:03.5' AS TIME(1)), TIMESTAMP '2024-01-02 03:04:05', X'ff')",
  "JSON_OBJECT('long', REPEAT('x', 70000), 'n', 70000, 'list', JSON_ARRAY(REPEAT('y', 70000), -5, 70000))",
  "'null'",
];

export function typeCases(db) {
  it.each(['FULL', 'MINIMAL'])(
    'reads every type exactly, from the snapshot and from a binlog with %s metadata',
    async (metadata) => {
      await db.set('binlog_row_metadata', metadata);
      const types = Object.entries(TYPES);
      const table = await db.createTable(`id INT PRIMARY KEY, ${types.map(([type], i) => `c${i} ${type}`)}`);
      const ids = [0, 1, 2, 3, 4, 5, 6];
      const run = await openSource(db, { table, startup: 'latest' });
      await db.sql("SET sql_mode = ''");
      await db.sql(
        `INSERT INTO ${table} VALUES ${ids.map((id) => `(${id}, ${types.map(([, pairs]) => pairs[id]?.[0] ?? 'NULL')})`)}`,
      );
      const expected = ids.map((id) => ({
        id,
        ...Object.fromEntries(types.map(([, pairs], i) => [`c${i}`, pairs[id] ? pairs[id][1] : null])),
      }));
      expect((await run.catchUp()).map(({ after }) => after)).toEqual(expected);
      expect((await (await openSource(db, { table })).catchUp()).map(({ after }) => after)).toEqual(expected);
    },
  );

  it('gives JSON as the text that a SELECT gives', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, doc JSON');
    const run = await openSource(db, { table, startup: 'latest' });
    const documents = db.isMariaDb ? DOCUMENTS.slice(0, 2) : DOCUMENTS;
    await db.sql(`INSERT INTO ${table} VALUES ${documents.map((doc, id) => `(${id}, ${doc})`)}`);
    const expected = (await db.sql(`SELECT CONCAT(doc) FROM ${table} ORDER BY id`)).flat().map(String);
    expect((await run.catchUp()).map(({ after }) => after.doc)).toEqual(expected);
    expect((await (await openSource(db, { table })).catchUp()).map(({ after }) => after.doc)).toEqual(expected);
  });

  it('reads a row that is longer than a packet', async () => {
    await db.sql('SET GLOBAL max_allowed_packet = 67108864');
    await db.reconnect();
    const table = await db.createTable('id INT PRIMARY KEY, body LONGTEXT');
    const run = await openSource(db, { table, startup: 'latest' });
    await db.sql(`INSERT INTO ${table} VALUES (1, REPEAT('xy', 9000000)), (2, 'z')`);
    const [large, small] = (await run.catchUp()).map(({ after }) => after.body);
    expect([large === 'xy'.repeat(9_000_000), small]).toEqual([true, 'z']);
  });
}
