import { inspect } from 'node:util';
import { uniqueName } from '@millrace/testing/servers';
import { expect, it } from 'vitest';
import { openSource } from '../support.js';

const refusal = (code, advice) => ({ code, restartable: false, message: expect.stringContaining(advice) });

export function refusalCases(db) {
  it.each([
    ['binlog_format', 'STATEMENT', "binlog_format = 'ROW';"],
    ['binlog_row_image', 'MINIMAL', "binlog_row_image = 'FULL';"],
  ])('refuses %s = %s, for the server and for one session', async (variable, value, statement) => {
    const table = await db.createTable('id INT PRIMARY KEY, v INT');
    await db.sql(`INSERT INTO ${table} VALUES (1, 1)`);
    const run = await openSource(db, { table, startup: 'latest' });
    await db.set(variable, value);
    await expect(openSource(db, { table })).rejects.toMatchObject(refusal('CDC_SERVER_SETTING', statement));
    await db.sql(`SET ${variable} = '${value}'; UPDATE ${table} SET v = 2 WHERE id = 1`);
    await expect(run.catchUp()).rejects.toMatchObject(refusal('CDC_SERVER_SETTING', statement));
  });

  it('names each missing privilege, and needs no more than those', async () => {
    const [table, username] = [await db.createTable('id INT PRIMARY KEY'), uniqueName()];
    const account = `'${username}'@'127.0.0.1'`;
    const read = async () => (await openSource(db, { table, username, password: 'hunter2' })).catchUp();
    await db.sql(`INSERT INTO ${table} VALUES (1); CREATE USER ${account} IDENTIFIED BY 'hunter2'`);
    const lacksReplication = refusal(
      'CDC_PRIVILEGE_MISSING',
      `GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO '${username}'`,
    );
    await expect(read()).rejects.toMatchObject(lacksReplication);
    await db.sql(`GRANT REPLICATION CLIENT ON *.* TO ${account}`);
    await expect(read()).rejects.toThrow('GRANT SELECT ON');
    await db.sql(`GRANT SELECT ON millrace.* TO ${account}`);
    await expect(read()).rejects.toMatchObject(lacksReplication);
    await db.sql(`GRANT REPLICATION SLAVE ON *.* TO ${account}`);
    expect(await read()).toHaveLength(1);
  });

  it('keeps a wrong password out of its error', async () => {
    const error = await openSource(db, { table: 't', password: 'hunter2' }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'SOURCE_UNREACHABLE', message: expect.stringContaining('Access denied') });
    expect(inspect(error, { depth: 9 })).not.toContain('hunter2');
  });

  it('says so when the binlog has been purged, by GTID or by file', async () => {
    const table = await db.createTable('id INT PRIMARY KEY');
    const source = await openSource(db, { table, startup: 'latest' });
    const { position } = source;
    await source.close();
    await db.sql(`INSERT INTO ${table} VALUES (1); FLUSH BINARY LOGS`);
    const { file } = await db.endOfLog();
    // The server keeps a file until its last reader has noticed that it is gone.
    const purge = () =>
      db.sql(`INSERT INTO ${table} SELECT MAX(id) + 1 FROM ${table}; PURGE BINARY LOGS TO '${file}'`).catch(() => {});
    await expect
      .poll(async () => purge().then(async () => (await db.sql('SHOW BINARY LOGS'))[0][0]), { timeout: 40_000 })
      .toBe(file);
    for (const gtids of [position.log.gtids, undefined]) {
      source.position = { ...position, log: { ...position.log, gtids } };
      await source.restart();
      await expect(source.catchUp()).rejects.toMatchObject(
        refusal('CDC_POSITION_LOST', 'SET GLOBAL binlog_expire_logs_seconds'),
      );
    }
  });

  it("refuses a position in another server's files", async () => {
    const run = await openSource(db, {
      table: await db.createTable('id INT PRIMARY KEY'),
      startup: await db.endOfLog(),
    });
    run.position = { ...run.position, log: { ...run.position.log, server: 'another' } };
    await expect(run.restart()).rejects.toMatchObject(refusal('CDC_POSITION_LOST', 'Only GTIDs hold across servers'));
  });
}
