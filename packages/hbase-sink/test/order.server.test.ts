import { uniqueName } from '@millrace/testing/servers';
import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { Cluster } from '../src/connection/cluster.js';
import { Connection } from '../src/connection/connection.js';
import { isTransient, unavailable } from '../src/connection/errors.js';
import { toSettings } from '../src/connection/options.js';
import { toEdits } from '../src/data/mutations.js';
import { Bytes, Delete, Increment, Put } from '../src/index.js';
import { Table } from '../src/regions/table.js';
import { createIfMissing } from '../src/write/admin.js';
import { BatchWrite } from '../src/write/batch-write.js';
import { type CommitTables, commitTableLayout, HBaseCommitter } from '../src/write/committer.js';
import { asLong, PATIENCE, useTable } from './support.js';

const hbase = useTable({ families: [{ name: 'f', maxVersions: 3 }, 'g'] });
const commitTable = hbase.another();
let tables: CommitTables;

beforeAll(async () => {
  const settings = toSettings('test', hbase.options);
  const cluster = new Cluster(settings);
  const commits = new Table(cluster, toSettings('test', { ...hbase.options, table: commitTable }).table);
  tables = { data: new Table(cluster, settings.table), commits };
  await createIfMissing(commits, commitTableLayout());
  return () => cluster.close();
});

afterEach(() => vi.restoreAllMocks());

const call = Connection.prototype.call;

/** The server applies each request, but the replies to those with these numbers are lost. */
function loseReplies(numbers) {
  let count = 0;
  vi.spyOn(Connection.prototype, 'call').mockImplementation(async function (method, ...rest) {
    const reply = await call.call(this, method, ...rest);
    if (method === 'Multi' && numbers.includes(count++)) throw unavailable('The reply was lost.');
    return reply;
  });
}

const untilAnswered = (attempt) =>
  attempt().catch((error) => (isTransient(error) ? untilAnswered(attempt) : Promise.reject(error)));

const operation = fc.record({
  kind: fc.constantFrom('put', 'put', 'add', 'add', 'add', 'add', 'column', 'family', 'row', 'refused'),
  row: fc.constantFrom('a', 'b'),
  family: fc.constantFrom('f', 'g'),
  qualifier: fc.constantFrom('x', 'y'),
  amount: fc.bigInt(-1000n, 1000n),
  ttl: fc.constantFrom(undefined, undefined, '1d'),
});
const operations = fc.array(operation, { minLength: 1, maxLength: 12, size: 'max' });
const lostReplies = fc.uniqueArray(fc.nat(30), { maxLength: 8, size: 'max' });

function toWrite(prefix, { kind, row, family, qualifier, amount, ttl }) {
  const key = prefix + row;
  const mutation = {
    put: () => new Put(key, { ttl }).addColumn(family, qualifier, amount),
    add: () => new Increment(key, { ttl }).addColumn(family, qualifier, amount),
    column: () => new Delete(key).addColumns(family, qualifier),
    family: () => new Delete(key).addFamily(family),
    row: () => new Delete(key),
    refused: () => new Increment(key).addColumn(family, qualifier, amount).addColumn('missing', qualifier, 1),
  };
  return toEdits(mutation[kind]());
}

/** What the operations leave when they are applied one by one. */
function model(all) {
  const rows = { a: {}, b: {} };
  for (const { kind, row, family, qualifier, amount } of all) {
    const cells = rows[row];
    const column = `${family}:${qualifier}`;
    const deleted = { row: '', family, column }[kind];
    if (kind === 'put') cells[column] = amount;
    if (kind === 'add') cells[column] = (cells[column] ?? 0n) + amount;
    for (const name of Object.keys(cells)) if (deleted !== undefined && name.startsWith(deleted)) delete cells[name];
  }
  return rows;
}

async function stored(prefix) {
  const rows = { a: {}, b: {} };
  for (const { row, family, qualifier, value } of await hbase.java.scan(hbase.table, { prefix })) {
    if (qualifier.length === 1) rows[String(row).at(-1)][`${family}:${qualifier}`] = asLong(value);
  }
  return rows;
}

/** A refused operation goes unreported only if a later deletion of its row made it needless to send. */
function expectRefusals(batch, failures) {
  const reported = failures.map(({ index }) => index);
  const refused = batch.flatMap(({ kind }, index) => (kind === 'refused' ? index : []));
  const isErased = (index) => batch.slice(index).some(({ kind, row }) => kind === 'row' && row === batch[index].row);
  expect(refused).toEqual(expect.arrayContaining(reported));
  expect(reported).toEqual(expect.arrayContaining(refused.filter((index) => !isErased(index))));
}

const RUNS = { seed: 26, numRuns: 40 };
const batches = fc.array(operations, { minLength: 2, maxLength: 3 });

describe('any mutations, with any replies lost', () => {
  it('leave what they would leave one by one', async () => {
    const property = fc.asyncProperty(batches, lostReplies, async (all, lost) => {
      const prefix = uniqueName();
      loseReplies(lost);
      for (const batch of all) {
        const write = BatchWrite.of(batch.map((each) => toWrite(prefix, each)));
        let failures = await write.attempt(tables.data);
        while (failures.some(({ error }) => isTransient(error))) failures = await write.attempt(tables.data);
        expectRefusals(batch, failures);
      }
      expect(await stored(prefix)).toEqual(model(all.flat()));
    });
    await fc.assert(property, RUNS);
  });

  it('count once when each failure is a crash, and every transaction is replayed', async () => {
    const property = fc.asyncProperty(batches, lostReplies, async (all, lost) => {
      const writer = uniqueName();
      const committer = new HBaseCommitter(() => tables);
      loseReplies([]);
      const epoch = await committer.claim(writer);
      loseReplies(lost);
      const commit = (i) => {
        const writes = all[i].map((each) => toWrite(writer, each));
        return untilAnswered(() => committer.commit(writes, { writer, epoch, sequence: i + 1 }));
      };
      for (const [i, batch] of all.entries()) {
        expectRefusals(batch, await commit(i));
        if (i > 0) await commit(i - 1);
        expectRefusals(batch, await commit(i));
      }
      expect(await stored(writer)).toEqual(model(all.flat()));
    });
    await fc.assert(property, { ...RUNS, numRuns: 30 });
  });
});

it('keeps a stale copy that is already inside a transaction from counting it again', async () => {
  const writer = uniqueName();
  const committer = new HBaseCommitter(() => tables);
  const writes = [toEdits(new Increment(`${writer}a`).addColumn('f', 'x', 1))];
  const stale = { writer, epoch: await committer.claim(writer), sequence: 1 };
  let overtaken = false;
  vi.spyOn(Connection.prototype, 'call').mockImplementation(async function (method, request, cells) {
    if (!overtaken && cells?.includes('_millrace:')) {
      overtaken = true;
      await committer.commit(writes, { ...stale, epoch: await committer.claim(writer) });
    }
    return call.call(this, method, request, cells);
  });
  const commit = untilAnswered(() => committer.commit(writes, stale));
  await expect(commit).rejects.toMatchObject({ code: 'SINK_FENCED' });
  expect((await stored(writer)).a).toEqual({ 'f:x': 1n });

  const { cells } = await hbase.client.get(`${writer}a`);
  expect(cells.map(({ qualifier }) => Bytes.toString(qualifier))).toEqual(['x']);
});

it('gives a marker a day more to live than its counters', async () => {
  const writer = uniqueName();
  const committer = new HBaseCommitter(() => tables);
  const marker = { writer, epoch: await committer.claim(writer), sequence: 1 };
  const spy = vi.spyOn(Connection.prototype, 'call');
  await committer.commit([toEdits(new Increment(`${writer}a`, { ttl: 1 }).addColumn('f', 'x', 1))], marker);
  const { action } = spy.mock.lastCall[1].regionAction[0];
  expect(action.map(({ mutation }) => asLong(mutation.attribute[0].value))).toEqual([1n, 86_400_001n]);
  await expect.poll(() => hbase.read(writer), PATIENCE).toEqual({ a: { [`f:_millrace:${writer}`]: '1:1' } });
});
