import { startProxy, uniqueName } from '@millrace/testing/servers';
import { expect, it, onTestFinished } from 'vitest';
import { linesOf, openSource, range } from '../support.js';

async function following(db, options = {}) {
  const table = await db.createTable('id INT PRIMARY KEY, v VARCHAR(2000)');
  const insert = (...ids) => db.sql(`INSERT INTO ${table} VALUES ${ids.map((id) => `(${id}, 'a')`)}`);
  return { table, insert, run: await openSource(db, { table, startup: 'latest', ...options }) };
}

/** With GTIDs, MySQL refuses the transaction that leaves such rows in the binlog. */
export function rollbackCase(db) {
  it('shows no row that was rolled back, also where the binlog keeps it', async () => {
    const { table, insert, run } = await following(db);
    const untransactional = uniqueName();
    await db.sql(`CREATE TABLE ${untransactional} (id INT) ENGINE = MyISAM`);
    await db.sql(`BEGIN; INSERT INTO ${table} VALUES (1, 'a'); ROLLBACK`);
    await db.sql(`BEGIN; INSERT INTO ${table} VALUES (2, 'a'); SAVEPOINT \`a b\`; INSERT INTO ${table} VALUES (3, 'a');
      INSERT INTO ${untransactional} VALUES (1); ROLLBACK TO \`a b\`; INSERT INTO ${table} VALUES (4, 'a'); COMMIT`);
    await insert(5);
    expect(linesOf(await run.catchUp())).toEqual(['insert 2,a', 'insert 4,a', 'insert 5,a']);
  });
}

export function binlogCases(db) {
  it('gives an update of the key as a delete and an insert, and passes over other tables', async () => {
    const { table, insert, run } = await following(db);
    await insert(1);
    await db.sql(`INSERT INTO ${await db.createTable('id INT')} VALUES (9)`);
    await db.sql(`UPDATE ${table} SET v = 'b'; UPDATE ${table} SET id = 2; DELETE FROM ${table}`);
    const changes = await run.catchUp();
    expect(linesOf(changes)).toEqual(['insert 1,a', 'update 1,a>1,b', 'delete 1,b', 'insert 2,b', 'delete 2,b']);
    expect(Math.abs(changes[0].timestamp - Date.now())).toBeLessThan(120_000);
  });

  it('holds the rows of an XA transaction until it commits, through a restore', async () => {
    const { table, insert, run } = await following(db);
    const prepare = async (xid, id) => {
      const connection = await db.connect();
      await connection.query(
        `XA START '${xid}'; INSERT INTO ${table} VALUES (${id}, 'a'); XA END '${xid}'; XA PREPARE '${xid}'`,
      );
      return (verb) => connection.query(`XA ${verb} '${xid}'`).then(() => connection.end());
    };
    const [settleKept, settleUndone] = [await prepare('kept', 1), await prepare('undone', 2)];
    await insert(3);
    expect(linesOf(await run.catchUp())).toEqual(['insert 3,a']);
    await run.restart();
    await settleUndone('ROLLBACK');
    await settleKept('COMMIT');
    await db.sql(`XA START 'one'; INSERT INTO ${table} VALUES (4, 'a'); XA END 'one'; XA COMMIT 'one' ONE PHASE`);
    expect(linesOf(await run.catchUp())).toEqual(['insert 1,a', 'insert 4,a']);
    expect([run.position.log.prepared, run.warnings]).toEqual([{}, []]);
  });

  it.each(['GTID', 'file'])('goes on inside a transaction after a restore by %s, and across files', async (by) => {
    const { table, insert, run } = await following(db, {
      batchSize: 1,
      ...(by === 'file' && { startup: await db.endOfLog() }),
    });
    await db.sql(
      `INSERT INTO ${table} VALUES ${range(30).map((id) => `(${id}, REPEAT('x', 2000))`)}; FLUSH BINARY LOGS`,
    );
    await insert(30);
    for (let restarts = 0; restarts < 3; restarts++) {
      for (const count = run.changes.length; run.changes.length === count; ) await run.read();
      expect(run.position.log.begun.count).toBeLessThan(30);
      await run.restart();
    }
    expect((await run.catchUp()).map(({ after }) => after.id)).toEqual(range(31));
    expect(run.position.log.gtids === undefined).toBe(by === 'file');
  });

  it('starts at the earliest place, at a time, or after some GTIDs', async () => {
    const table = await db.createTable('id INT PRIMARY KEY');
    const at = async (seconds, id) =>
      db.sql(`SET timestamp = ${seconds}; INSERT INTO ${table} VALUES (${id}); SET timestamp = DEFAULT`);
    const soon = Math.floor(Date.now() / 1000) + 3600;
    await at(soon, 1);
    const [[gtids]] = await db.sql(`SELECT @@global.${db.isMariaDb ? 'gtid_binlog_pos' : 'gtid_executed'}`);
    await at(soon + 1, 2);
    await at(soon + 2, 3);
    await db.sql(`INSERT INTO ${table} VALUES (4)`);
    const idsFrom = async (startup) =>
      (await (await openSource(db, { table, startup })).catchUp()).map(({ after }) => after.id);
    expect(await idsFrom('earliest')).toEqual([1, 2, 3, 4]);
    expect(await idsFrom({ gtids })).toEqual([2, 3, 4]);
    expect(await idsFrom({ timestamp: (soon + 2) * 1000 })).toEqual([3, 4]);
    await expect(idsFrom({ gtids: 'nonsense' })).rejects.toThrow('cannot start after the GTIDs');
  });

  it('goes on through a lost connection, a silent one, and a crash of the server', async () => {
    const proxy = await startProxy(db.server);
    onTestFinished(() => proxy.close());
    await db.sql('SET GLOBAL innodb_flush_log_at_trx_commit = 1, GLOBAL sync_binlog = 1');
    const { insert, run } = await following(db, { url: proxy.url, connectTimeout: '5s' });
    const byFile = await following(db, { startup: await db.endOfLog() });
    await insert(1);
    proxy.cut();
    await insert(2);
    expect(linesOf(await run.catchUp())).toEqual(['insert 1,a', 'insert 2,a']);

    proxy.stall();
    await insert(3);
    const stalled = run.catchUp();
    await expect.poll(() => proxy.connections(), { timeout: 40_000 }).not.toBe(2);
    proxy.resume();
    expect(linesOf(await stalled)).toEqual(['insert 3,a']);

    await insert(4);
    await byFile.insert(1);
    await db.server.restart();
    await db.reconnect();
    await insert(5);
    await byFile.insert(2);
    expect(linesOf(await run.catchUp())).toEqual(['insert 4,a', 'insert 5,a']);
    expect(linesOf(await byFile.run.catchUp())).toEqual(['insert 1,a', 'insert 2,a']);
  });

  it('warns of a TRUNCATE, whose rows the binlog does not list', async () => {
    const { table, run } = await following(db);
    await db.sql(`TRUNCATE ${table}; TRUNCATE ${await db.createTable('id INT')}`);
    expect(await run.catchUp()).toEqual([]);
    expect(run.warnings).toEqual([expect.stringContaining(`TRUNCATE ${table}`)]);
  });

  if (db.isMariaDb) return;

  it('reads compressed transactions', async () => {
    const { table, insert, run } = await following(db);
    await db.sql(`SET binlog_transaction_compression = ON; INSERT INTO ${table} VALUES (1, REPEAT('x', 2000)), (2, 'a');
      SET binlog_transaction_compression = OFF`);
    expect((await run.catchUp()).map(({ after }) => after.v.length)).toEqual([2000, 1]);
    await run.restart();
    await insert(3);
    expect(linesOf(await run.catchUp())).toEqual(['insert 3,a']);
  });
}
