import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { applied, linesOf, openSource, range, seeded, textOf } from '../support.js';

const WORDS = ['a', 'B', 'é', 'Z', 'ß', '页', '_', '1'];

/** For each kind of key: its columns, and its values for a number. */
const KEYS = {
  'an integer': ['k BIGINT UNSIGNED, PRIMARY KEY (k)', (n) => `${2n ** 53n - 100n + BigInt(n)}`],
  'case-blind text': ['k VARCHAR(9), PRIMARY KEY (k)', (n) => `'${WORDS[n % 8]}${n}'`],
  'an ENUM, a time and bytes': [
    "e ENUM('z', 'a') NOT NULL, t DATETIME(1) NOT NULL, k VARBINARY(2) NOT NULL, UNIQUE (e, t, k)",
    (n) => `${(n % 2) + 1}, '2024-01-01 00:00:00.${n % 3}', X'${(n + 50).toString(16).padStart(2, '0')}'`,
  ],
};

export function concurrentWriteCases(db, kinds = Object.keys(KEYS)) {
  it.each(kinds)('emits each change once while a table with a key of %s is written, through restores', async (kind) => {
    const [columns, keyOf] = KEYS[kind];
    const names = kind.includes('ENUM') ? 'e, t, k' : 'k';
    const tables = [await db.createTable(`v INT, ${columns}`), await db.createTable(`v INT, ${columns}`)];
    for (const table of tables)
      await db.sql(`INSERT INTO ${table} VALUES ${range(100).map((n) => `(0, ${keyOf(2 * n)})`)}`);

    const below = seeded(20);
    let isWriting = true;
    // Writes overlap the reads, but cannot outrun them.
    let allowance = 10;
    const writing = range(2).map(async (writer) => {
      const connection = await db.connect();
      for (let v = 1 + writer; isWriting; v += 2) {
        while (isWriting && allowance <= 0) await sleep(1);
        allowance--;
        const [table, key] = [tables[below(2)], keyOf(below(200))];
        const where = `WHERE (${names}) = (${key})`;
        const statements = [
          `REPLACE INTO ${table} VALUES (${v}, ${key})`,
          `UPDATE ${table} SET v = ${v} ${where}`,
          `UPDATE ${table} SET v = ${v} ORDER BY v LIMIT 3`,
          `DELETE FROM ${table} ${where}`,
          `UPDATE IGNORE ${table} SET k = ${keyOf(below(200)).split(', ').at(-1)} ${where}`,
        ];
        await connection.query(statements[below(5)]).catch((error) => expect(error.code).toBe('ER_LOCK_DEADLOCK'));
      }
      await connection.end();
    });

    const run = await openSource(db, { table: tables, chunkSize: 5, batchSize: 16 });
    const restarts = seeded(7);
    try {
      while (run.position.snapshot.tables.length > 0) {
        allowance = 3;
        await run.read();
        if (restarts(25) === 0) await run.restart();
      }
    } finally {
      isWriting = false;
      await Promise.all(writing);
    }
    const changes = await run.catchUp();
    expect(changes.findIndex(({ snapshot }) => !snapshot)).toBeLessThan(
      changes.findLastIndex(({ snapshot }) => snapshot),
    );
    for (const table of tables) {
      const rows = await db.sql(`SELECT * FROM ${table}`);
      expect(applied(changes.filter((change) => change.table === table))).toEqual(rows.map(textOf).sort());
    }
  });
}

export function snapshotCases(db) {
  concurrentWriteCases(db);

  it('neither waits for a row lock nor shows what is uncommitted', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, v INT');
    await db.sql(`INSERT INTO ${table} VALUES (1, 1)`);
    const other = await db.connect();
    await other.query(`BEGIN; UPDATE ${table} SET v = 2`);
    const run = await openSource(db, { table });
    expect(await run.catchUp()).toMatchObject([
      { op: 'insert', after: { v: 1 }, snapshot: true, database: 'millrace', table },
    ]);
    await other.query('COMMIT');
    await other.end();
    expect(linesOf(await run.catchUp())).toEqual(['update 1,1>1,2']);
  });

  it('follows an ALTER TABLE in the middle of a table', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, gone INT');
    await db.sql(`INSERT INTO ${table} VALUES ${range(6).map((id) => `(${id}, 0)`)}`);
    const run = await openSource(db, { table, chunkSize: 2 });
    while (run.changes.length === 0) await run.read();
    await db.sql(`UPDATE ${table} SET gone = 1 WHERE id = 5; ALTER TABLE ${table} DROP gone, ADD v INT DEFAULT 7`);
    const rows = (await run.catchUp()).map(({ after }) => after);
    expect(rows.map(({ id }) => id)).toEqual(range(6));
    expect(rows[5]).toEqual({ id: 5, v: 7 });
  });

  it('takes a snapshot of a table that a restored job captures for the first time', async () => {
    const [first, second] = [await db.createTable('id INT PRIMARY KEY'), await db.createTable('id INT PRIMARY KEY')];
    await db.sql(`INSERT INTO ${first} VALUES (1); INSERT INTO ${second} VALUES (2)`);
    const run = await openSource(db, { table: first });
    expect(linesOf(await run.catchUp())).toEqual(['insert 1']);
    await db.sql(`INSERT INTO ${first} VALUES (3); INSERT INTO ${second} VALUES (4)`);
    await run.restart({ table: [first, second] });
    expect(linesOf(await run.catchUp())).toEqual(['insert 3', 'insert 2', 'insert 4']);
  });

  it('refuses a snapshot of a table without a key, but follows its binlog', async () => {
    const table = await db.createTable('v INT');
    await expect(openSource(db, { table })).rejects.toThrow('has no primary key');
    const run = await openSource(db, { table, startup: 'latest' });
    await db.sql(`INSERT INTO ${table} VALUES (1); UPDATE ${table} SET v = 2`);
    expect(linesOf(await run.catchUp())).toEqual(['insert 1', 'update 1>2']);
  });
}
