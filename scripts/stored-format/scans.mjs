import { setTimeout as sleep } from 'node:timers/promises';
import { TableEnvironment } from '@millrace/sql';
import { expect } from 'vitest';
import { crashWhen, describeFixtures, onRequest, range } from './suite.mjs';

/** The values of `n` in a scanned table. */
export const NUMBERS = range(0, 1500);

async function start({ factory, create }, dir, sink) {
  const collector = { identifier: 'collector', sink: () => ({ accepts: 'inserts', sink }) };
  const factories = factory ? [collector, factory] : [collector];
  const tables = new TableEnvironment({ factories, environment: { ...onRequest(dir), batchSize: 16 } });
  await tables.executeScript(`${create}; CREATE TABLE result (n INT) WITH ('connector' = 'collector')`);
  return { job: tables.executeSql('INSERT INTO result SELECT n FROM t').job };
}

/** Gives the numbers that the checkpoint covers. The sink is slow, so that the scan is still under way by then. */
async function runToCut(table, dir) {
  const seen = [];
  let covered;
  const { job } = await start(table, dir, {
    async invoke({ row }) {
      seen.push(row[0]);
      await sleep(2);
    },
    snapshotState() {
      covered ??= [...seen];
    },
  });
  await crashWhen(job, () => seen.length > 20);
  return covered;
}

/**
 * Fixtures of SQL scans that were stopped part of the way through a table.
 *
 * Each of `tables` gets a place, fills a table with `NUMBERS`, and gives the statement that will `create` it as `t` with
 * the column `n INT`, and its connector's `factory` unless that is built in.
 */
export function describeScans(url, tables) {
  const writer = (kind) => async (place) => ({ kind, before: await runToCut(await tables[kind](place), place.dir) });
  describeFixtures(url, 'scans', {
    write: Object.fromEntries(Object.keys(tables).map((kind) => [kind, writer(kind)])),
    async check(place, { kind, before }) {
      const after = [];
      const { job } = await start(await tables[kind](place), place.dir, {
        invoke: ({ row }) => void after.push(row[0]),
      });
      await job.result;
      expect(Math.min(before.length, after.length)).toBeGreaterThan(0);
      expect([...before, ...after].sort((a, b) => a - b)).toEqual(NUMBERS);
    },
  });
}
