import { uniqueName } from '@millrace/testing/servers';
import { expect, it } from 'vitest';
import { openSource } from '../support.js';

const rowsOf = async (run) => (await run.catchUp()).map(({ after }) => after);

export function schemaCases(db) {
  const leastMetadata = db.isMariaDb ? 'NO_LOG' : 'MINIMAL';
  const twoAlterations = (table) => `
    INSERT INTO ${table} VALUES (1, 'x'); ALTER TABLE ${table} ADD b INT UNSIGNED AFTER id;
    INSERT INTO ${table} VALUES (2, 4294967295, 'y'); ALTER TABLE ${table} DROP a; INSERT INTO ${table} VALUES (3, 1)`;

  it('reads each row by the columns that it was written under, with full metadata', async () => {
    const table = await db.createTable('id INT PRIMARY KEY, a VARCHAR(9)');
    const run = await openSource(db, { table, startup: 'latest' });
    await db.sql(twoAlterations(table));
    expect(await rowsOf(run)).toEqual([
      { id: 1, a: 'x' },
      { id: 2, b: 4294967295, a: 'y' },
      { id: 3, b: 1 },
    ]);
  });

  it("follows a change on the server's defaults, from the definitions in its checkpoint and then the present ones", async () => {
    await db.set('binlog_row_metadata', leastMetadata);
    const prefix = uniqueName();
    await db.sql(`CREATE TABLE ${prefix}_a (id INT PRIMARY KEY, a INT, b INT)`);
    const run = await openSource(db, { table: new RegExp(`^${prefix}`), startup: 'latest' });
    await db.sql(`INSERT INTO ${prefix}_a VALUES (1, 2, 3); /* swap */ ALTER TABLE \`millrace\`.\`${prefix}_a\` MODIFY a INT AFTER b;
      INSERT INTO ${prefix}_a (id, a, b) VALUES (4, 5, 6); CREATE TABLE ${prefix}_b (PRIMARY KEY (id)) SELECT 7 AS id`);
    await run.restart();
    expect(await rowsOf(run)).toEqual([{ id: 1, a: 2, b: 3 }, { id: 4, a: 5, b: 6 }, { id: 7 }]);
  });

  it('stops, with the statement to run, at rows whose columns it cannot know', async () => {
    await db.set('binlog_row_metadata', leastMetadata);
    const table = await db.createTable('id INT PRIMARY KEY, a VARCHAR(9)');
    const start = await db.endOfLog();
    const run = await openSource(db, { table, startup: 'latest' });
    await db.sql(twoAlterations(table));
    const unknown = { code: 'CDC_SCHEMA_UNKNOWN', message: expect.stringContaining("binlog_row_metadata = 'FULL';") };
    await expect(run.catchUp()).rejects.toMatchObject(unknown);
    expect(run.changes.map(({ after }) => after)).toEqual([{ id: 1, a: 'x' }]);
    await expect((await openSource(db, { table, startup: start })).catchUp()).rejects.toMatchObject(unknown);
  });
}
